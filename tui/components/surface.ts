import type { Line } from '../text/line.js'
import { paint } from '../text/theme.js'

// The alternate screen, no cursor, no wrapping, bracketed paste; and the reverse.
const ENTER = '\x1b[?1049h\x1b[?25l\x1b[?7l\x1b[?2004h'
// Leaving wipes the screen first: after a resize, tmux would carry some of it over.
const LEAVE = '\x1b[0m\x1b[2J\x1b[?2004l\x1b[?7h\x1b[?25h\x1b[?1049l'

/**
 * The terminal's screen. Ink lays the components out, but they draw here: Ink's own output builds
 * an object for every cell, which takes 85 ms a frame at 200x60, and clears a full screen first.
 * This sends only the lines that differ from the last frame.
 */
export class Surface {
  #shown = new Set<string>()
  #drawn = new Set<string>()

  constructor(
    private readonly output: NodeJS.WritableStream,
    private readonly hasColor: boolean,
  ) {}

  enter(): void {
    this.output.write(ENTER)
  }

  leave(): void {
    this.output.write(LEAVE)
  }

  draw(x: number, y: number, line: Line): void {
    this.#drawn.add(paint(line, x, y, this.hasColor))
  }

  /** Makes the next frame a whole one. */
  forget(): void {
    this.#shown.clear()
  }

  /** Ends a frame, which must have covered every cell. */
  flush(): void {
    const changes = [...this.#drawn].filter((piece) => !this.#shown.has(piece)).join('')
    this.#shown = this.#drawn
    this.#drawn = new Set()
    // A terminal that knows these marks shows all that lies between them at once.
    if (changes) this.output.write(`\x1b[?2026h${changes}\x1b[?2026l`)
  }

  /** Sets the clipboard with OSC 52, which also works over SSH. */
  copy(text: string): void {
    this.output.write(`\x1b]52;c;${Buffer.from(text).toString('base64')}\x07`)
  }
}
