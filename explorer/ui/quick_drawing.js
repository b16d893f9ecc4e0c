// Two ways to spare work in Bokeh's drawing, which takes most of the time of a pan. Neither is used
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
