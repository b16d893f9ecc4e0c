export function render({ model }) {
  const page = document.createElement("div")
  page.className = "page"

  const show = () => {
    const focused = page.getRootNode().activeElement?.dataset.action
    const scrolled = page.querySelector(".scroll")?.scrollTop
    page.innerHTML = model.html
    if (focused) page.querySelector(`[data-action="${focused}"]`)?.focus({ preventScroll: true })
    if (scrolled) page.querySelector(".scroll")?.scrollTo(0, scrolled)
    requestAnimationFrame(revealCurrent)
  }

  const revealCurrent = () => {
    const row = page.querySelector(".scroll tr.current")
    if (!row) return
    const box = row.closest(".scroll")
    const top = row.offsetTop - 2 * row.offsetHeight
    const hidden = top < box.scrollTop || row.offsetTop + row.offsetHeight > box.scrollTop + box.clientHeight
    if (hidden) box.scrollTo(0, top)
  }

  page.addEventListener("click", (event) => {
    const control = event.target.closest("[data-action]")
    if (control) model.send_msg(control.dataset.action)
  })
  model.on("html", show)
  show()
  return page
}
