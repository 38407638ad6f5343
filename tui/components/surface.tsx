import { Box, type BoxProps, type DOMElement } from 'ink'
import { createContext, type ReactElement, useContext, useLayoutEffect, useRef } from 'react'
import { isNarrow, widthOf } from '../../src/present/text.js'
import type { Size } from '../model/page.js'
import { fit, type Line, type Span } from '../text/line.js'
import { STYLES } from '../text/theme.js'

// The alternate screen, no cursor, no wrapping, bracketed paste; and the reverse.
const ENTER = '\x1b[?1049h\x1b[?25l\x1b[?7l\x1b[?2004h'
// Leaving wipes the screen first: after a resize, tmux would carry some of it over.
const LEAVE = '\x1b[0m\x1b[2J\x1b[?2004l\x1b[?7h\x1b[?25h\x1b[?1049l'

// Reports of buttons and the wheel, in the form that has no limit on the column; and the reverse.
const MOUSE_ON = '\x1b[?1000h\x1b[?1006h'
const MOUSE_OFF = '\x1b[?1006l\x1b[?1000l'

interface Placed {
  readonly x: number
  readonly y: number
  readonly line: Line
}

/** The escape sequences that draw a line at a place on the screen, counted from 0. */
function paint(line: Line, x: number, y: number, hasColor: boolean): string {
  let output = `\x1b[${y + 1};${x + 1}H`
  let current = ''
  for (const { text, style } of line) {
    if (!text) continue
    const wanted = style ? STYLES[style][hasColor ? 0 : 1] : ''
    if (wanted !== current) output += wanted ? `\x1b[0;${wanted}m` : '\x1b[0m'
    current = wanted
    const width = widthOf(text)
    x += width
    // Terminals disagree on the width of emoji, so what follows one is placed by its column.
    output += isNarrow(text) ? text : `\x1b[${width}X${text}\x1b[${x + 1}G`
  }
  return current ? `${output}\x1b[0m` : output
}

/**
 * The terminal's screen. Ink lays the components out, but they draw here: Ink's own output builds
 * an object for every cell, which takes 85 ms a frame at 200x60, and clears a full screen first.
 * This sends only the lines that differ from the last frame.
 */
export class Surface {
  /** The lines of the last frame and of the next, by the escape sequences that draw them. */
  #shown = new Map<string, Placed>()
  #drawn = new Map<string, Placed>()
  #isEntered = false

  constructor(
    private readonly output: NodeJS.WritableStream,
    private readonly hasColor: boolean,
  ) {}

  enter(): void {
    this.#isEntered = true
    this.#write(ENTER)
  }

  leave(): void {
    this.#write(MOUSE_OFF + LEAVE)
    this.#isEntered = false
  }

  /** While the terminal reports the mouse, it does not select text with it. */
  reportMouse(isOn: boolean): void {
    this.#write(isOn ? MOUSE_ON : MOUSE_OFF)
  }

  draw(x: number, y: number, line: Line): void {
    this.#drawn.set(paint(line, x, y, this.hasColor), { x, y, line })
  }

  /** What the screen shows in a cell. */
  spanAt(column: number, row: number): Span | undefined {
    for (const { x, y, line } of this.#shown.values()) {
      let end = x
      const found =
        y === row && x <= column && line.find(({ text }) => (end += widthOf(text)) > column)
      if (found) return found
    }
    return undefined
  }

  /** Makes the next frame a whole one. */
  forget(): void {
    this.#shown.clear()
  }

  /** Ends a frame, which must have covered every cell. */
  flush(): void {
    const changes = [...this.#drawn.keys()].filter((piece) => !this.#shown.has(piece)).join('')
    this.#shown = this.#drawn
    this.#drawn = new Map()
    // A terminal that knows these marks shows all that lies between them at once.
    if (changes) this.#write(`\x1b[?2026h${changes}\x1b[?2026l`)
  }

  /** Sets the clipboard with OSC 52, which also works over SSH. */
  copy(text: string): void {
    this.#write(`\x1b]52;c;${Buffer.from(text).toString('base64')}\x07`)
  }

  #write(text: string): void {
    if (this.#isEntered) this.output.write(text)
  }
}

export const SurfaceContext = createContext<Surface | undefined>(undefined)

interface Props extends BoxProps {
  /** The lines for the room that the layout gave. */
  readonly draw: (size: Size) => readonly Line[]
}

/** A box that fills itself with lines, and never draws outside itself. */
export function Canvas({ draw, ...layout }: Props): ReactElement {
  const surface = useContext(SurfaceContext)
  const box = useRef<DOMElement>(null)
  useLayoutEffect(() => {
    const { width = 0, height = 0 } = box.current?.yogaNode?.getComputedLayout() ?? {}
    let [x, y] = [0, 0]
    for (let node = box.current ?? undefined; node?.yogaNode; node = node.parentNode) {
      x += node.yogaNode.getComputedLeft()
      y += node.yogaNode.getComputedTop()
    }
    const lines = height > 0 ? draw({ width, height }) : []
    for (let i = 0; i < height; i++) surface?.draw(x, y + i, fit(lines[i] ?? [], width))
  })
  return <Box ref={box} flexShrink={0} {...layout} />
}
