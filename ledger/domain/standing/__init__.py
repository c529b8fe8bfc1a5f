"""Where the parties stand under the articles other than IV: notices, duties and rights."""
