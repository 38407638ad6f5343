import { malformed, messageOf } from '../../base/errors.js'
import { quote } from '../../bytes/hex.js'
import type { JsonObject, JsonValue } from '../../protocol/json.js'
import { incomplete } from './errors.js'

// Ours, because @streamparser/json took 17 µs an entry where JSON.parse takes 2. This only finds
// where each value ends, and leaves the parsing to JSON.parse.

/** The members whose lists can be of any length. */
const LISTS = ['accountState', 'state', 'transactions'] as const
type ListName = (typeof LISTS)[number]

interface JsonListener {
  /** An item of one of the long lists. */
  item(list: ListName, value: JsonValue): void
  /** A top-level object, after its items, with those lists empty. */
  document(value: JsonObject): void
}

const MAX_VALUE_CHARACTERS = 16 * 1024 * 1024
// Room for what a server's own client, or `curl -i`, prints before the reply.
const MAX_BANNER_CHARACTERS = 8192
const [QUOTE, BACKSLASH, OPEN_OBJECT, CLOSE_OBJECT, OPEN_LIST, CLOSE_LIST] = Array.from(
  '"\\{}[]',
  (character) => character.charCodeAt(0),
)
// Byte-order marks and Ctrl-Z turn up between files that were joined.
// eslint-disable-next-line no-control-regex
const BETWEEN_VALUES = /[\s,\x00\x1a]*/y

/** Splits text into JSON objects: one document, one a line, several in a row, or a list of them. */
export class JsonSplitter {
  #text = ''
  /** How far `#text` has been scanned, and where the part that is still needed starts. */
  #at = 0
  #start = 0
  #linesBefore = 0
  #charactersBefore = 0
  #sawJson = false
  #outerLists = 0
  #depth = 0
  /** The document so far, without the items of its long lists. */
  #outline = ''
  #outlinePlace = ''
  #list: { readonly name: ListName; readonly depth: number } | undefined
  #lastString = ''

  constructor(
    private readonly path: string,
    private readonly listener: JsonListener,
  ) {}

  /** The file and line of the value at hand, for messages. */
  get place(): string {
    return `${this.path}, line ${this.#linesBefore + countLines(this.#text, this.#start) + 1}`
  }

  write(chunk: string): void {
    this.#linesBefore += countLines(this.#text, this.#start)
    this.#charactersBefore += this.#start
    this.#text = this.#text.slice(this.#start) + chunk
    this.#at -= this.#start
    this.#start = 0
    for (let goesOn = true; goesOn && this.#at < this.#text.length;) {
      goesOn = this.#depth === (this.#list?.depth ?? 0) ? this.#between() : this.#within()
    }
    if (this.#outline.length + this.#text.length - this.#start > MAX_VALUE_CHARACTERS) {
      throw malformed(`${this.place}: a value there never ends, or is not part of a ledger.`)
    }
  }

  end(): void {
    if (this.#depth > 0 || this.#outerLists > 0 || this.#start < this.#text.length) {
      if (!this.#sawJson) throw this.#notJson()
      throw incomplete(`it is cut off in ${this.place}. Copy or download it again.`)
    }
    if (this.#sawJson) return
    throw this.#charactersBefore + this.#at > 0
      ? this.#notJson()
      : incomplete(`${this.path} is empty.`)
  }

  /** Takes one step between documents or items. False if that needs more text. */
  #between(): boolean {
    const text = this.#text
    BETWEEN_VALUES.lastIndex = this.#at
    BETWEEN_VALUES.test(text)
    const at = (this.#start = this.#at = BETWEEN_VALUES.lastIndex)
    const code = text.charCodeAt(at)
    if (at === text.length) return false
    if (code === OPEN_OBJECT) {
      this.#sawJson = true
      this.#depth++
      this.#at++
    } else if (this.#list && code === CLOSE_LIST) {
      this.#list = undefined
    } else if (this.#list && code === QUOTE) {
      const end = stringEnd(text, at)
      if (end < 0) return false
      this.listener.item(this.#list.name, text.slice(at + 1, end))
      this.#start = this.#at = end + 1
    } else if (!this.#list && (code === OPEN_LIST || (code === CLOSE_LIST && this.#outerLists))) {
      this.#outerLists += code === OPEN_LIST ? 1 : -1
      this.#start = ++this.#at
    } else if (this.#sawJson) {
      throw malformed(`${this.place}: ${quote(text.slice(at, at + 30))} is not a JSON object.`)
    } else {
      const end = text.indexOf('\n', at)
      const length = this.#charactersBefore + (end < 0 ? text.length : end)
      if (length > MAX_BANNER_CHARACTERS) throw this.#notJson()
      if (end < 0) return false
      this.#start = this.#at = end
    }
    return true
  }

  /** Scans to the end of a document or an item, or to the start of a long list. */
  #within(): boolean {
    const text = this.#text
    const list = this.#list
    for (let at = this.#at; at < text.length; at++) {
      const code = text.charCodeAt(at)
      if (code === QUOTE) {
        const end = stringEnd(text, at)
        this.#at = at
        if (end < 0) return false
        if (!list) this.#lastString = end - at < 16 ? text.slice(at + 1, end) : ''
        at = end
      } else if (code === OPEN_OBJECT || code === OPEN_LIST) {
        this.#depth++
        const name = code === OPEN_LIST && !list && LISTS.find((one) => one === this.#lastString)
        if (!name) continue
        if (!this.#outline) this.#outlinePlace = this.place
        this.#outline += this.#take(at + 1)
        this.#list = { name, depth: this.#depth }
        this.#start = this.#at
        return true
      } else if (code === CLOSE_OBJECT || code === CLOSE_LIST) {
        if (--this.#depth !== (list?.depth ?? 0)) continue
        if (list) this.listener.item(list.name, this.#parse(this.#take(at + 1)))
        else this.listener.document(this.#parse(this.#outline + this.#take(at + 1)))
        if (!list) this.#outline = ''
        this.#start = this.#at
        return true
      }
    }
    this.#at = text.length
    return false
  }

  #take(end: number): string {
    this.#at = end
    return this.#text.slice(this.#start, end)
  }

  #parse(json: string): JsonObject {
    try {
      return JSON.parse(json) as JsonObject
    } catch (error) {
      const reason = messageOf(error)
        .replace(/ (in JSON )?at position.*/s, '')
        .replace(/\s+/g, ' ')
      const place = this.#outline && !this.#list ? this.#outlinePlace : this.place
      throw malformed(`${place}: the JSON that starts there is broken (${reason}).`)
    }
  }

  #notJson(): Error {
    return malformed(
      `${this.path} is not JSON. Import reads dumps in the ndjson, binary and json formats, and ` +
        "a server's replies to ledger and ledger_data.",
    )
  }
}

/** Where the string that opens at `at` closes, or -1. */
function stringEnd(text: string, at: number): number {
  for (let end = at; (end = text.indexOf('"', end + 1)) >= 0;) {
    let before = end - 1
    while (text.charCodeAt(before) === BACKSLASH) before--
    if ((end - before) % 2 === 1) return end
  }
  return -1
}

function countLines(text: string, end: number): number {
  let count = 0
  for (let at = text.indexOf('\n'); at >= 0 && at < end; at = text.indexOf('\n', at + 1)) count++
  return count
}
