// Text for a terminal: its parts, and measuring, shortening and breaking it.
import { createRequire } from 'node:module'

/**
 * What a piece of text is. The commands print all alike; the browser colours and shortens by it.
 * A `verb` may be left out, `filler` is the other small words, and `quoted` is text from the ledger.
 */
export type Role =
  'address' | 'issuer' | 'id' | 'number' | 'quoted' | 'flags' | 'verb' | 'filler' | 'warning'

/** A piece of text that is safe to print. */
export interface Word {
  readonly text: string
  readonly role?: Role
}

export type Phrase = readonly Word[]

export const word = (text: string, role?: Role): Word => ({ text, role })

export const phraseText = (phrase: Phrase): string => phrase.map(({ text }) => text).join('')

/** A part of a sentence. A string is filler, and what is absent is left out. */
export type Part = string | Word | Phrase | undefined | false

/** The parts with spaces between them. */
export function sentence(...parts: readonly Part[]): Phrase {
  // A loop, since `flatMap` here took a tenth of the time of a long table.
  const words: Word[] = []
  let isFirst = true
  for (const part of parts) {
    if (!part) continue
    if (!isFirst) words.push(word(' '))
    isFirst = false
    if (typeof part === 'string') words.push(word(part, 'filler'))
    else if ('text' in part) words.push(part)
    else for (const one of part) words.push(one)
  }
  return words
}

// Latin letters, and the punctuation, arrows and blocks that we draw with.
const NARROW = /^[ -~\xa0-\xac\xae-\xff–—…‹›←-↔─-▟▪●○✓✗]*$/
const IDENTIFIER = /\b(?:[0-9A-F]{40,}|r[1-9A-HJ-NP-Za-km-z]{24,34})\b/g

let stringWidth: ((text: string) => number) | undefined
let segmenter: Intl.Segmenter | undefined

/** Whether every terminal gives each character of the text one cell. */
export const isNarrow = (text: string): boolean => NARROW.test(text)

/** How many cells of a terminal the text fills. */
export function widthOf(text: string): number {
  if (isNarrow(text)) return text.length
  // Loading the Unicode tables takes longer than most commands do, and most text is ASCII.
  stringWidth ??= (createRequire(import.meta.url)('string-width') as typeof import('string-width'))
    .default
  return stringWidth(text)
}

export function charactersOf(text: string): string[] {
  if (isNarrow(text)) return text.split('')
  segmenter ??= new Intl.Segmenter()
  return Array.from(segmenter.segment(text), ({ segment }) => segment)
}

/** The longest start of the text that fits. */
export function head(text: string, width: number): string {
  if (isNarrow(text)) return text.slice(0, Math.max(0, width))
  let kept = ''
  for (const character of charactersOf(text)) {
    if ((width -= widthOf(character)) < 0) break
    kept += character
  }
  return kept
}

/** The two ends of a long identifier. */
export function abbreviate(text: string, width = 12): string {
  if (text.length <= width) return text
  const tail = Math.min(8, Math.floor((width - 1) / 2.5))
  return `${text.slice(0, width - 1 - tail)}…${text.slice(-tail)}`
}

/** The text with each hash, ID and address in it abbreviated to `width`. */
export const abbreviateAll = (text: string, width: number): string =>
  text.replace(IDENTIFIER, (identifier) => abbreviate(identifier, width))

/**
 * The text in lines of `width`, broken between words. A longer word stays whole, so that it can be
 * copied, unless it is also longer than `longestWord`.
 */
export function wrapText(text: string, width: number, longestWord = Infinity): string[] {
  if (widthOf(text) <= width) return [text]
  const lines = []
  let line = ''
  for (const [spaced, bare] of text.matchAll(/ *([^ ]+)/g)) {
    if (line && widthOf(line + spaced) > width) {
      lines.push(line)
      line = bare
    } else line += spaced
    while (widthOf(line) > Math.max(width, longestWord)) {
      const start = head(line, width) || charactersOf(line)[0]
      lines.push(start)
      line = line.slice(start.length)
    }
  }
  return [...lines, line]
}

/** A line of prose, broken between words to fit a width. Its indentation is kept. */
export function wrapIndented(line: string, width: number): string {
  const indent = ' '.repeat(line.search(/[^ ]|$/))
  const lines = wrapText(line.slice(indent.length), width - indent.length)
  return lines.map((part) => indent + part).join('\n')
}

/** Where lines of text are going. */
export interface Screen {
  /** How many columns they have to fit. A pipe or a file has no limit. */
  readonly width: number
  styled(style: 'bold' | 'dim' | 'red' | 'green' | 'yellow', text: string): string
}
