// Lays out the blocks of document.py. They arrive as data, so no one's text is ever markup.
#let report = json(bytes(sys.inputs.report))
#let ink = rgb("#17324d")
#let faint = luma(95)
#let shade = rgb("#e3ebf3")
#let rule = 0.4pt + luma(190)
#let mono = text.with(font: "DejaVu Sans Mono", size: 7.5pt)

#set document(title: report.title, author: report.author)
#set page(
  paper: "us-letter",
  margin: (x: 0.9in, top: 0.85in, bottom: 0.95in),
  footer: context text(size: 8pt, fill: faint)[
    #report.footer #h(1fr) Page #counter(page).display("1 of 1", both: true)
  ],
)
#set text(font: "Libertinus Serif", size: 10.5pt, ligatures: false, number-width: "tabular")
#set par(leading: 0.58em, spacing: 0.95em)
#set heading(numbering: (..at) => if at.pos().len() == 1 { numbering("1.", ..at) })
#show heading: set text(fill: ink)
#show heading.where(level: 1): set block(above: 1.7em, below: 0.8em)
#show heading.where(level: 2): it => block(
  above: 1.3em, below: 0.6em, sticky: true, text(size: 11pt, it.body),
)
// A long name without spaces may break anywhere, and a date nowhere.
#show regex("\S{26,}"): it => it.text.clusters().map(box).join()
#show regex("\d{4}-\d\d-\d\d"): box

#let cell-of(value, kind) = if kind == "code" { mono(value) } else { value }

#let draw-table(it) = {
  let count = it.columns.len()
  let lengths = it.rows.map(row => row.cells.map(str.len).sum())
  let is-dense = count > 8 or (count > 6 and calc.max(0, ..lengths) > 70)
  let fits-a-page = it.rows.len() <= 26 and lengths.sum(default: 0) < 1600
  set text(size: if is-dense { 8pt } else { 9pt })
  let line-of(row) = if row.style == "heading" {
    (table.header(level: 2, repeat: false, table.cell(
      colspan: count, fill: luma(243), text(weight: "bold", row.cells.first()),
    )),)
  } else {
    row.cells.zip(it.columns).map(((value, column)) => table.cell(
      breakable: value.len() > 1000,
      fill: if row.style == "marked" { shade },
      text(weight: if row.style == "total" { "bold" } else { "regular" }, cell-of(value, column.kind)),
    ))
  }
  let caption = if it.caption == "" { () } else {
    (table.cell(
      colspan: count, align: left, stroke: none, inset: (x: 0pt, top: 8pt, bottom: 3pt),
      text(size: 11pt, weight: "bold", fill: ink, it.caption),
    ),)
  }
  let is-narrow = it.columns.all(column => column.width == 0)
  let pad-of(x) = if is-narrow and x > 0 { 28pt } else if is-dense or x == 0 { 4pt } else { 9pt }
  block(breakable: not fits-a-page, table(
    columns: it.columns.map(column => if column.width > 0 { column.width * 1fr } else { auto }),
    align: it.columns.map(column => top + if column.kind == "figure" { right } else { left }),
    stroke: (x, y) => (bottom: if y == caption.len() { 0.7pt + ink } else { rule }),
    inset: (x, y) => (left: pad-of(x), right: 4pt, y: 3.2pt),
    table.header(..caption, ..it.columns.map(column => table.cell(
      align: bottom + if column.kind == "figure" { right } else { left },
      text(weight: "bold", fill: ink, column.title),
    ))),
    ..it.rows.map(line-of).flatten(),
  ))
}

#let draw-particulars(it) = grid(
  columns: (1.45in, 1fr),
  row-gutter: 0.62em,
  ..it.items.map(((label, value)) => (text(fill: faint, label), value)).flatten(),
)

#let draw-callout(it) = block(
  width: 100%, inset: 11pt, fill: shade.lighten(35%), stroke: (left: 2.5pt + ink), breakable: false, {
    text(size: 16pt, weight: "bold", fill: ink, it.headline)
    for line in it.lines { parbreak(); line }
  },
)

// Okabe and Ito's colours, and dashes besides, so that the lines survive a photocopier.
#let strokes = (
  ("#0072b2", "solid"), ("#d55e00", "dashed"), ("#009e73", "dash-dotted"),
  ("#cc79a7", "densely-dotted"), ("#e69f00", "solid"), ("#000000", "dotted"),
).map(((colour, dash)) => (paint: rgb(colour), thickness: 1.3pt, dash: dash, join: "round"))
#let cross = text(size: 17pt, weight: "bold", top-edge: "bounds", bottom-edge: "bounds")[×]

#let draw-chart(it) = block(breakable: false, {
  set text(size: 8pt)
  let (width, height, left) = (5.85in, 2.3in, 0.62in)
  let at(x, y) = (left + width * x / it.scale, 18pt + height * (1 - y / it.scale))
  let centred(point, body) = place(
    dx: point.at(0) - 30pt, dy: point.at(1) - 6pt,
    box(width: 60pt, height: 12pt, align(center + horizon, body)),
  )
  block(width: 100%, height: height + 34pt, {
    place(box(width: left - 5pt, align(right, text(fill: faint, it.unit))))
    if it.band != none {
      let (start, stop) = (at(it.band.first(), it.scale), at(it.band.last(), 0))
      let breadth = stop.first() - start.first()
      place(dx: start.first(), dy: start.last(), rect(width: breadth, height: height, fill: shade))
    }
    for (y, label) in it.y_ticks {
      place(line(start: at(0, y), end: at(it.scale, y), stroke: rule))
      place(dy: at(0, y).at(1) - 3pt, box(width: left - 5pt, align(right, label)))
    }
    for (x, label) in it.x_ticks {
      let (px, py) = at(x, 0)
      place(line(start: (px, py), end: (px, py + 3pt), stroke: rule))
      centred((px, py + 10pt), label)
    }
    for (series, stroke) in it.series.zip(strokes) {
      let points = series.points.map(point => at(..point))
      place(curve(stroke: stroke, curve.move(points.first()), ..points.map(curve.line)))
      if points.len() == 1 { centred(points.first(), circle(radius: 2pt, fill: stroke.paint)) }
      for mark in series.marks { centred(at(..mark), text(fill: stroke.paint, cross)) }
    }
  })
  pad(left: left, {
    for (series, stroke) in it.series.zip(strokes) {
      box[#box(baseline: -2.5pt, line(length: 20pt, stroke: stroke)) #series.name]
      h(12pt, weak: true)
    }
    if it.series.any(series => series.marks.len() > 0) { box[#cross credits expired] }
    h(12pt, weak: true)
    if it.band != none { box[#box(rect(width: 12pt, height: 6pt, fill: shade)) disputed periods] }
  })
})

#for it in report.blocks {
  if it.type == "Title" {
    block(below: 0.7em, text(size: 21pt, weight: "bold", fill: ink, it.text))
    text(size: 11pt, fill: faint, it.subtitle)
    block(above: 0.7em, line(length: 100%, stroke: 0.8pt + ink))
  } else if it.type == "Heading" {
    heading(level: it.level, it.text)
  } else if it.type == "Paragraph" {
    block(sticky: it.leads, par(it.text))
  } else if it.type == "Question" {
    text(size: 13pt, par(it.text))
  } else if it.type == "Code" {
    pad(left: 1em, mono(size: 8.5pt, it.text))
  } else if it.type == "Particulars" {
    draw-particulars(it)
  } else if it.type == "Callout" {
    draw-callout(it)
  } else if it.type == "Table" {
    draw-table(it)
  } else if it.type == "Chart" {
    draw-chart(it)
  } else if it.type == "Contents" {
    heading(level: 2)[Contents]
    // In two columns, so that the longest first page is still one page.
    block(height: 62pt, columns(2, text(size: 9.5pt, outline(title: none, depth: 1))))
    pagebreak()
  }
}
