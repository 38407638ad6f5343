import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, onTestFinished } from 'vitest'
import { VirtualTerminal } from '../../dist/scripts/screen/terminal.js'
import { jsonLines } from '../support/cli.js'
import { openForTest } from '../support/database.js'
import { SAMPLE, scratchDir } from '../support/files.js'

export const ISSUER = 'rGmN7hTcXFzcqE7NHqhAavQnvUrNdfgBNq'
/** In the sample: 2,403 EUR for 3,033 USD, placed in ledger 19. */
export const OFFER = '00C3205F91785F5E958E958A48325865B13ADEC91723BF5988D6B01E09E49625'

/** The browser on a database, with ways to read its screen. It is closed after the test. */
export async function openScreen(path = SAMPLE, options = {}) {
  const db = await openForTest(path, { definitions: options.definitions })
  const terminal = new VirtualTerminal(db, { columns: 200, rows: 60, ...options })
  onTestFinished(() => terminal.close())
  await terminal.press()

  const bodyOf = (pane) =>
    terminal.lines
      .map((line) => /^│(.*?)[│█](?:│(.*)[│█])?$/.exec(line)?.[pane])
      .filter((line) => line?.trim())
  const screen = {
    db,
    terminal,
    press: (...keys) => terminal.press(...keys),
    goTo: (text) => terminal.press(':', text, 'enter'),
    text: () => terminal.lines.join('\n'),
    list: () => bodyOf(1).map((line) => line.slice(1).trim()),
    detail: () => bodyOf(2).map((line) => line.slice(1).trim().replace(/ +/g, ' ')),
    selected: () =>
      bodyOf(1)
        .find((line) => line.startsWith('›'))
        ?.slice(1)
        .trim(),
    header: () => terminal.lines[0],
    title: () => terminal.lines[2],
    status: () => terminal.lines.at(-2).trim(),
    footer: () => terminal.lines.at(-1),

    /** Exports the view, and gives the file's path. */
    async save(name, folder = scratchDir()) {
      await terminal.press('e', '\x15', join(folder, name), 'enter')
      return join(folder, name)
    },
    exported: async () => jsonLines(readFileSync(await screen.save('rows.ndjson'), 'utf8')),

    /** Presses a mouse button on the first cell that starts some text. 64 and 65 are the wheel. */
    click(text, button = 0) {
      const y = terminal.lines.findIndex((line) => line.includes(text))
      expect(y, text).not.toBe(-1)
      const report = `\x1b[<${button};${terminal.lines[y].indexOf(text) + 1};${y + 1}`
      return terminal.press(`${report}M${report}m`)
    },

    /** What the last copy put on the clipboard. */
    clipboard: () =>
      Buffer.from(terminal.output.split(']52;c;').at(-1).split('\x07')[0], 'base64').toString(),

    /** Selects the first line of the detail pane that starts so, and follows it. */
    async follow(start) {
      if (terminal.browser.session.page.focus === 'list') await terminal.press('tab')
      const index = terminal.browser.session.detailRows.findIndex(({ line }) =>
        line
          .map(({ text }) => text)
          .join('')
          .trim()
          .startsWith(start),
      )
      expect(index, start).not.toBe(-1)
      await terminal.press('g', 'j'.repeat(index), 'enter')
    },

    /** The text of each run of cells that passes a test. */
    cellsWhere(test) {
      const { buffer, rows, cols } = terminal.emulator
      return Array.from({ length: rows }, (_, y) =>
        Array.from({ length: cols }, (_, x) =>
          buffer.active.getLine(buffer.active.baseY + y).getCell(x),
        )
          .map((cell) => (test(cell) ? cell.getChars() : '\n'))
          .join(''),
      ).flatMap((line) => line.split('\n').filter(Boolean))
    },
    highlighted: () => screen.cellsWhere((cell) => cell.getBgColor() === 221),

    /** Every line between the bars starts and ends in a border, in the first and the last column. */
    expectWhole() {
      const { buffer, cols } = terminal.emulator
      const last = terminal.lines.findLastIndex((line) => line.startsWith('╰'))
      expect(last, screen.text()).toBeGreaterThan(2)
      for (let y = 2; y <= last; y++) {
        const ends = [0, cols - 1].map((x) =>
          buffer.active
            .getLine(buffer.active.baseY + y)
            .getCell(x)
            .getChars(),
        )
        expect(ends.join(''), screen.text()).toMatch(/^(╭╮|╰╯|│[│█])$/)
      }
      expect(screen.text()).not.toMatch(/undefined|NaN|\[object|Cannot read|is not a function/)
    },
  }
  return screen
}
