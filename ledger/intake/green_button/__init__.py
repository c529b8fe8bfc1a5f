"""Green Button XML (NAESB ESPI) to intervals and bills."""
