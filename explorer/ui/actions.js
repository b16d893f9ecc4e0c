// The browser's side of actions.py.

const REPEAT_PAUSE = 200 // milliseconds between the actions of a key that is held down

function usesKeys(event) {
  const busy = "input:not([type=radio],[type=checkbox]), select, textarea, dialog, [role=slider]"
  return event.composedPath().some((node) => node.matches?.(busy))
}

export function render({model}) {
  const form = document.createElement("form")
  form.innerHTML = model.html
  form.onsubmit = (event) => event.preventDefault()
  const send = (element) => {
    const fields = Object.fromEntries(new FormData(form))
    model.send_msg({action: element.dataset.action, fields})
  }

  for (const element of form.querySelectorAll("[data-action]")) {
    if (element.matches("button")) {
      element.onclick = () => {
        element.closest("[popover]")?.hidePopover()
        send(element)
      }
    } else if (element.matches("[type=text]")) {
      element.onfocus = () => element.select()
      element.onkeydown = (event) => {
        if (event.key === "Enter") send(element)
        if (event.key === "Enter" || event.key === "Escape") element.blur()
      }
    } else {
      element.onchange = () => send(element)
    }
  }

  let lastKey = 0
  document.addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey || usesKeys(event)) return
    if (event.key === "Escape" && form.querySelector(":popover-open")) return
    const target = [...form.querySelectorAll("[data-keys]")]
      .find((element) => element.dataset.keys.split(" ").includes(event.key))
    if (!target) return
    event.preventDefault()
    if (event.repeat && event.timeStamp - lastKey < REPEAT_PAUSE) return
    lastKey = event.timeStamp
    target.matches("input") ? target.focus() : target.click()
  })

  const showState = () => {
    for (const [id, properties] of Object.entries(model.state)) {
      const element = form.querySelector(`#${id}`)
      const {value, ...others} = properties
      Object.assign(element, others)
      // What someone is typing is not replaced under their hands.
      if (value !== undefined && !element.matches("[type=text]:focus")) element.value = value
    }
  }
  const showChoices = () => {
    for (const [id, options] of Object.entries(model.choices)) {
      form.querySelector(`#${id}`).innerHTML = options
    }
    showState()
  }
  model.on("state", showState)
  model.on("choices", showChoices)
  showChoices()
  return form
}
