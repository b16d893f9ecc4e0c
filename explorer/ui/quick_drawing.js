// Ways to spare work in Bokeh's drawing, which takes most of the time of a pan. None is used
// if Bokeh's names change.

// A renderer lays out its marks five times: also as they would look when selected, not selected,
// muted and thinned out. And one change of data makes it do so up to three times over. Renderers
// that have none of those looks lay them out once.
{
  const UNSEEN = ["selection_glyph", "nonselection_glyph", "muted_glyph", "decimated_glyph"]
  const STEPS = ["set_data", "set_visuals", "after_visuals", "after_lazy_visuals", "map_data"]
  const renderer = Bokeh.Models?.GlyphRenderer?.prototype.default_view?.prototype
  const {update_data, set_data, set_visuals} = renderer ?? {}

  const isPlain = ({model, plot_model}) => plot_model.lod_threshold === null
    && UNSEEN.every((look) => model[look] == null)

  if (update_data && set_data && set_visuals) {
    Object.assign(renderer, {
      update_data(indices) {
        if (indices || !isPlain(this)) return update_data.call(this, indices)
        return this.coming_update ??= Promise.resolve().then(() => {
          this.coming_update = null
          return update_data.call(this)
        })
      },
      set_data(indices) {
        for (const look of isPlain(this) ? UNSEEN : []) {
          if (!this[look] || this[look] === this.glyph) continue
          for (const step of STEPS) this[look][step] = () => {}
        }
        this.has_visuals = false
        return set_data.call(this, indices)
      },
      async set_visuals() {
        if (this.has_visuals && isPlain(this)) return
        this.has_visuals = true
        await set_visuals.call(this)
      },
    })
  }
}

// Bokeh builds a path and parses a colour for each box. Boxes with only a fill need neither.
{
  const boxes = Bokeh.Models?.Quad?.prototype.default_view?.prototype, paint = boxes?._paint

  if (paint) boxes._paint = function (ctx, indices, data) {
    const {fill, line, hatch} = this.visuals, {sleft, sright, stop, sbottom} = this
    if (data || line.doit || hatch.doit || this.model.border_radius || !fill.fill_alpha.is_Scalar()) {
      return paint.call(this, ctx, indices, data)
    }
    let last = null
    for (const i of fill.doit ? indices : []) {
      const colour = fill.fill_color.get(i)
      if (colour !== last) fill.set_vectorize(ctx, i)
      last = colour
      ctx.fillRect(sleft[i], stop[i], sright[i] - sleft[i], sbottom[i] - stop[i])
    }
  }
}

// Bokeh measures each label twice, and sets its font anew. The tracks' labels, which are tagged
// "plain", are single lines in one font.
{
  const labels = Bokeh.Models?.Text?.prototype.default_view?.prototype
  const {_paint, after_visuals} = labels ?? {}
  const isPlain = (view) => view.model.tags.includes("plain")

  if (_paint && after_visuals) Object.assign(labels, {
    after_visuals() {
      if (!isPlain(this)) after_visuals.call(this)
    },
    _paint(ctx, indices, data) {
      if (!isPlain(this)) return _paint.call(this, ctx, indices, data)
      const {text} = this.visuals
      let last = null
      for (const i of indices) {
        const look = `${text.text_color.get(i)} ${text.text_align.get(i)}`
        if (look !== last) text.set_vectorize(ctx, i)
        last = look
        ctx.fillText(this.text.get(i), this.sx[i], this.sy[i] + 0.5)
      }
    },
  })
}

// At each paint, Bokeh rewrites style sheets that have not changed, and looks in the computed
// style for colours and fonts, which this page never sets there. Each makes the browser work out
// styles again.
try {
  const sheet = Bokeh.require("core/dom").InlineStyleSheet.prototype, {_update} = sheet
  if (_update) sheet._update = function (css) {
    if (css !== this.css) _update.call(this, css)
  }
  Bokeh.require("core/visuals/visual").VisualProperties.prototype._get_css_value = () => ""
} catch {}
