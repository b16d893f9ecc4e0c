// The browser's side of clickable.py.

export function render({model}) {
  const page = document.createElement("div")
  page.className = "page"
  const find = (selector) => page.querySelector(selector)

  // New text keeps the keyboard's focus and, for the same listing, the place in a table.
  function show() {
    const focused = page.getRootNode().activeElement?.dataset.action
    const heading = find(".heading")?.textContent
    const listing = find(".scroll")?.dataset.listing
    const scrolled = find(".scroll")?.scrollTop
    page.innerHTML = model.html
    if (focused) find(`[data-action="${focused}"]`)?.focus({preventScroll: true})
    if (scrolled) find(`[data-listing="${listing}"]`)?.scrollTo(0, scrolled)
    requestAnimationFrame(() => {
      if (heading !== find(".heading")?.textContent) find(".heading")?.scrollIntoView({block: "nearest"})
      find("tr.current")?.scrollIntoView({block: "nearest"})
    })
  }

  page.addEventListener("click", (event) => {
    const control = event.target.closest("[data-action]")
    if (control) model.send_msg(control.dataset.action)
  })
  model.on("html", show)
  show()
  return page
}
