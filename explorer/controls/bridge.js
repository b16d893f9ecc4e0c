// The browser's side of bridge.py.

const ADDRESS_PAUSE = 150 // milliseconds; browsers refuse many changes of address a second

function save(blob, name) {
  const link = Object.assign(document.createElement("a"), {download: name})
  link.href = URL.createObjectURL(blob)
  link.click()
  setTimeout(() => URL.revokeObjectURL(link.href), 60000)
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

function letPanelsFold() {
  for (const button of document.querySelectorAll("[data-folds]")) {
    button.onclick = () => {
      button.ariaExpanded = !document.body.classList.toggle(`no-${button.dataset.folds}`)
    }
  }
}

// Keeps the address as the server says, and tells the server of Back and Forward.
// Gives a function that makes any waiting change at once.
function followAddress(model) {
  let [jumps] = model.address, waiting = null, timer
  const write = () => {
    clearTimeout(timer)
    if (waiting && `?${waiting}` !== location.search) history.replaceState(null, "", `?${waiting}`)
    waiting = null
  }
  const show = () => {
    const [count, query] = model.address
    if (count !== jumps) {
      write()
      if (location.search && `?${query}` !== location.search) history.pushState(null, "", `?${query}`)
      jumps = count
    }
    waiting = query
    clearTimeout(timer)
    timer = setTimeout(write, ADDRESS_PAUSE)
  }
  addEventListener("popstate", () => {
    waiting = null
    model.send_msg({type: "follow", query: location.search.slice(1)})
  })
  model.on("address", show)
  show()
  return write
}

function sayWhenLost() {
  const dialog = document.getElementById("lost")
  dialog.querySelector("button").onclick = () => location.reload()
  dialog.oncancel = (event) => event.preventDefault()
  Bokeh.documents[0].on_event("connection_lost", () => dialog.open || dialog.showModal())
  // A page that the browser kept in memory comes back without its connection.
  addEventListener("pageshow", (event) => event.persisted && location.reload())
}

export function render({model}) {
  const showLooks = () => {
    Object.assign(document.body.dataset, {theme: model.dark ? "dark" : "light", page: model.page})
  }
  model.on("dark", showLooks)
  model.on("page", showLooks)
  showLooks()
  const writeAddress = followAddress(model)

  // For scripts that drive the page: resolves once the server has done all that was asked so far.
  const waitingForIdle = []
  window.serverIdle = () => new Promise((resolve) => {
    waitingForIdle.push(resolve)
    model.send_msg({type: "idle"})
  })

  let pieces = []
  model.on("msg:custom", (message) => {
    if (message.type === "idle") {
      writeAddress()
      return waitingForIdle.shift()?.()
    }
    if (message.type === "piece") {
      pieces.push(new Blob([message.data]))
    } else {
      save(new Blob(pieces, {type: "application/octet-stream"}), message.name)
      pieces = []
    }
    model.send_msg({type: "more"})
  })

  addEventListener("pagehide", () => model.send_msg({type: "closed"}))
  letSplitterDrag()
  letPanelsFold()
  sayWhenLost()
}
