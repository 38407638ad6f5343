export interface Size {
  readonly width: number
  readonly height: number
}

export type Pane = 'list' | 'detail'

/** The header, the tabs, the breadcrumb and the footer. */
export const BAR_LINES = 4
/** A pane's borders, and the margins inside them. */
export const PANE_FRAME: Size = { width: 4, height: 2 }

const TWO_PANES_FROM = 80
// From here on both panes have room. Below it, the one with the focus takes more.
const STEADY_FROM = 140
// A field's name, a whole hash and the frame.
const WIDEST_DETAIL = 96

/** The outer width of each pane; 0 hides it. */
export function paneWidths(width: number, focus: Pane, isAlone: boolean): Record<Pane, number> {
  if (isAlone || width < TWO_PANES_FROM) return { list: 0, detail: 0, [focus]: width }
  const share = width >= STEADY_FROM ? 0.48 : focus === 'list' ? 0.44 : 0.72
  const detail = Math.min(WIDEST_DETAIL, Math.round(width * share))
  return { list: width - detail, detail }
}
