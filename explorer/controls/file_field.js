// The browser's side of file_field.py. Names of files are only ever set as text.

const PIECE = 2 ** 20 // bytes; well under the server's limit on a message

function make(name, properties = {}, ...children) {
  const element = Object.assign(document.createElement(name), properties)
  element.append(...children)
  return element
}

function button(text, onclick, properties = {}) {
  return make("button", {type: "button", onclick, ...properties}, text)
}

function readableSize(bytes) {
  const power = Math.min(Math.floor(Math.log10(Math.max(bytes, 1)) / 3), 4)
  return `${(bytes / 1000 ** power).toFixed(power ? 1 : 0)} ${["B", "kB", "MB", "GB", "TB"][power]}`
}

function toBase64(blob) {
  return new Promise((resolve, reject) => {
    const reader = new FileReader()
    reader.onload = () => resolve(reader.result.split(",")[1] ?? "")
    reader.onerror = () => reject(reader.error)
    reader.readAsDataURL(blob)
  })
}

function makeDialog({label, formats}, ask) {
  const path = make("input", {type: "text", ariaLabel: "Path", spellcheck: false})
  path.placeholder = "Type or paste a path, then Enter"
  const [places, entries] = ["places", "entries"].map((className) => make("div", {className}))
  const note = make("p", {className: "note", role: "status"})
  const picker = make("input", {type: "file", multiple: true, hidden: true})
  const dialog = make(
    "dialog", {ariaLabel: label},
    make("h2", {}, label, make("small", {}, formats)),
    path,
    make("div", {className: "browser"}, places, entries),
    note,
    make("footer", {}, picker, button("Upload from this computer…", () => picker.click()),
      button("Close", () => dialog.close())),
  )
  const say = (text, failed = false) => {
    note.textContent = text
    note.classList.toggle("failed", failed)
  }
  const reporting = (work) => work.catch((error) => say(error.message, true))

  function entryButton([text, name, size]) {
    const entry = button(text, () => reporting(open(name)), {title: name})
    entry.className = size === null ? "folder" : "file"
    if (size !== null) entry.append(make("small", {}, readableSize(size)))
    return entry
  }

  async function open(name) {
    const reply = await ask({open: name})
    if (reply.chosen) return dialog.close()
    path.value = reply.folder === "." ? "" : `${reply.folder}/`
    places.replaceChildren(...reply.places.map(entryButton))
    entries.replaceChildren(...reply.entries.map(entryButton))
    const any = reply.entries.some(([text]) => text !== "..")
    say(reply.more ? "There are more. Type the start of a name, then Enter."
      : any ? "" : "No file here has a usual ending. Any file can be opened by its path.")
  }

  async function upload(files) {
    for (const file of files) {
      await ask({upload: file.name, size: file.size})
      let sent = 0
      do {
        say(`Uploading ${file.name}: ${Math.round(100 * sent / Math.max(file.size, 1))}%`)
        await ask({piece: await toBase64(file.slice(sent, sent += PIECE))})
      } while (sent < file.size)
    }
    dialog.close()
  }

  path.onkeydown = (event) => {
    if (event.key === "Enter") reporting(open(path.value))
  }
  picker.onchange = () => {
    reporting(upload([...picker.files]))
    picker.value = ""
  }
  dialog.browse = async () => {
    await reporting(open(null))
    dialog.showModal()
  }
  return dialog
}

export function render({model}) {
  const {label, formats, several} = model.kind
  const waiting = [] // the server answers each message, in order
  model.on("msg:custom", (reply) => waiting.shift()?.(reply))
  const ask = (message) => new Promise((resolve, reject) => {
    waiting.push((reply) => reply.error ? reject(new Error(reply.error)) : resolve(reply))
    model.send_msg(message)
  })

  const dialog = makeDialog(model.kind, ask)
  const rows = make("div", {className: "files"})
  const choose = {ariaLabel: `Choose ${label}`}
  const add = button("+ add", dialog.browse, {className: "link", ...choose})
  const show = () => {
    const chosen = model.shown.map(([text, name]) => make(
      "div", {className: "chosen"},
      several ? make("span", {title: name}, text) : button(text, dialog.browse, {title: name, ...choose}),
      button("×", () => ask({remove: name}), {className: "quiet", ariaLabel: `Remove ${text}`}),
    ))
    const empty = button("Choose…", dialog.browse, {className: "empty", ...choose})
    empty.append(make("small", {}, formats))
    rows.replaceChildren(...chosen.length ? chosen : [empty])
    add.hidden = !several || !chosen.length
  }
  model.on("shown", show)
  show()
  return make("div", {className: "field"}, make("div", {className: "label"}, label, add), rows, dialog)
}
