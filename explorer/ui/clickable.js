// The browser's side of clickable.py.

const REPEAT_PAUSE = 200 // milliseconds between the actions of a key that is held down
const TYPED_INTO = "input:not([type=radio],[type=checkbox],[type=range]), textarea, dialog"
const STEPPED = "select, [role=slider], [type=range], [type=radio]"

// Whether the element with the focus needs this key itself.
function isTaken(event) {
  const taker = event.key.startsWith("Arrow") ? `${TYPED_INTO}, ${STEPPED}` : TYPED_INTO
  return event.composedPath().some((node) => node.matches?.(taker))
}

function listenForKeys(page) {
  let lastKey = 0
  document.addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey || !page.isConnected) return
    if (isTaken(event) || event.key === "Escape" && page.querySelector(":popover-open")) return
    const target = [...page.querySelectorAll("[data-keys]")]
      .find((element) => element.dataset.keys.split(" ").includes(event.key))
    if (!target) return
    event.preventDefault()
    if (event.repeat && event.timeStamp - lastKey < REPEAT_PAUSE) return
    lastKey = event.timeStamp
    target.matches("input") ? target.focus() : target.click()
  })
}

function listenForActions(page, model) {
  const send = (control, value) => {
    const fields = Object.fromEntries(new FormData(page))
    model.send_msg({action: control.dataset.action, value, fields})
  }
  const isText = (event) => event.target.matches("[type=text][data-action]")
  page.onsubmit = (event) => event.preventDefault()
  page.onclick = (event) => {
    const control = event.target.closest("[data-action]")
    if (!control || control.matches("input, select")) return
    const {left, width} = control.getBoundingClientRect()
    control.closest("[popover]")?.hidePopover()
    send(control, (event.clientX - left) / (width || 1))
  }
  page.onchange = (event) => {
    const control = event.target
    if (!control.dataset.action || isText(event)) return
    send(control, control.type === "checkbox" ? String(control.checked) : control.value)
  }
  page.onkeydown = (event) => {
    if (!isText(event)) return
    if (event.key === "Enter") send(event.target, event.target.value)
    if (event.key === "Enter" || event.key === "Escape") event.target.blur()
  }
  page.addEventListener("focusin", (event) => isText(event) && event.target.select())
}

export function render({model}) {
  const page = Object.assign(document.createElement("form"), {className: "page"})
  const find = (selector) => page.querySelector(selector)

  function showState() {
    for (const [id, {value, ...others}] of Object.entries(model.state)) {
      const element = find(`#${id}`)
      if (!element) continue
      Object.assign(element, others)
      // What someone is typing is not replaced.
      if (value !== undefined && !element.matches("[type=text]:focus")) element.value = value
    }
  }

  function showChoices() {
    for (const [id, options] of Object.entries(model.choices)) {
      if (find(`#${id}`)) find(`#${id}`).innerHTML = options
    }
    showState()
  }

  // New text keeps the keyboard's focus and, for the same listing, the place in a table.
  function show() {
    const focused = page.getRootNode().activeElement?.dataset.action
    const heading = find(".heading")?.textContent
    const listing = find(".scroll")?.dataset.listing
    const scrolled = find(".scroll")?.scrollTop
    page.innerHTML = model.html
    showChoices()
    if (focused) find(`[data-action="${CSS.escape(focused)}"]`)?.focus({preventScroll: true})
    if (scrolled) find(`[data-listing="${CSS.escape(listing)}"]`)?.scrollTo(0, scrolled)
    requestAnimationFrame(() => {
      if (heading !== find(".heading")?.textContent) find(".heading")?.scrollIntoView({block: "nearest"})
      find("tr.current")?.scrollIntoView({block: "nearest"})
    })
  }

  listenForActions(page, model)
  listenForKeys(page)
  model.on("html", show)
  model.on("state", showState)
  model.on("choices", showChoices)
  show()
  return page
}
