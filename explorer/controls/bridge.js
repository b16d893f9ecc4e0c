// The browser's side of bridge.py.

const SVG = "http://www.w3.org/2000/svg"

function save(blob, name) {
  const link = Object.assign(document.createElement("a"), {download: name})
  link.href = URL.createObjectURL(blob)
  link.click()
  setTimeout(() => URL.revokeObjectURL(link.href), 60000)
}

// The figures of the middle column, each with its place among them.
function figuresInSight() {
  const column = document.querySelector("main").getBoundingClientRect()
  const figures = [...Bokeh.index.query((view) => ["Plot", "Figure"].includes(view.model.type))]
    .filter((view) => view.el.checkVisibility({visibilityProperty: true}))
    .map((view) => ({view, box: view.el.getBoundingClientRect()}))
    .filter(({box}) => box.width > 0 && box.left >= column.left && box.left < column.right)
    .map(({view, box}) => ({view, box, x: box.left - column.left, y: box.top - column.top}))
  const height = Math.max(...figures.map(({box, y}) => y + box.height))
  return {figures, width: column.width, height}
}

function drawPng({figures, width, height}, background) {
  const scale = devicePixelRatio
  const canvas = new OffscreenCanvas(width * scale, height * scale)
  const context = canvas.getContext("2d")
  context.fillStyle = background
  context.fillRect(0, 0, canvas.width, canvas.height)
  for (const {view, x, y} of figures) {
    context.drawImage(view.export("png").canvas, Math.round(x * scale), Math.round(y * scale))
  }
  return canvas.convertToBlob()
}

function svgElement(name, attributes) {
  const element = document.createElementNS(SVG, name)
  Object.entries(attributes).forEach(([key, value]) => element.setAttribute(key, value))
  return element
}

function drawSvg({figures, width, height}, background) {
  const picture = svgElement("svg", {width, height})
  picture.append(svgElement("rect", {width, height, fill: background}))
  for (const {view, x, y} of figures) {
    const group = svgElement("g", {transform: `translate(${x} ${y})`})
    group.append(...view.export("svg").canvas.childNodes)
    picture.append(group)
  }
  return new Blob([new XMLSerializer().serializeToString(picture)], {type: "image/svg+xml"})
}

function letSplitterDrag() {
  const splitter = document.getElementById("splitter")
  splitter.onpointerdown = (event) => splitter.setPointerCapture(event.pointerId)
  splitter.onpointermove = (event) => {
    if (splitter.hasPointerCapture(event.pointerId)) {
      const height = Math.min(Math.max(innerHeight - event.clientY, 36), innerHeight - 420)
      document.body.style.setProperty("--tabs-height", `${height}px`)
    }
  }
}

export function render({model}) {
  const showTheme = () => { document.body.dataset.theme = model.dark ? "dark" : "light" }
  let pending
  const showQuery = () => {
    // Browsers refuse a page that changes its address many times a second.
    clearTimeout(pending)
    pending = setTimeout(() => model.query && history.replaceState(null, "", `?${model.query}`), 150)
  }
  model.on("dark", showTheme)
  model.on("query", showQuery)
  showTheme()
  showQuery()

  let pieces = []
  model.on("msg:custom", async (message) => {
    if (message.type === "picture") {
      const draw = message.kind === "svg" ? drawSvg : drawPng
      const background = getComputedStyle(document.body).backgroundColor
      save(await draw(figuresInSight(), background), message.name)
      return
    }
    if (message.type === "piece") {
      pieces.push(new Blob([message.data]))
    } else {
      save(new Blob(pieces, {type: "application/octet-stream"}), message.name)
      pieces = []
    }
    model.send_msg("more")
  })

  addEventListener("pagehide", () => model.send_msg("closed"))
  letSplitterDrag()
}
