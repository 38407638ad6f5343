// A search matches what a person can read: an entry's JSON, its summary, and its fields as shown.
import { ByteSink } from '../bytes/sink.js'
import { entryAt } from '../ledger/entries.js'
import { appendEntryJson } from '../ledger/fast-json.js'
import type { ScanPart } from '../ledger/scan/part.js'
import { display, TIME_FIELD } from '../protocol/display.js'
import type { Entry } from '../protocol/entry.js'
import { entryTypeAt } from '../protocol/entry-type.js'
import { PREFIX_BYTES } from '../shamap/nodes.js'
import { addressOfHex } from './belonging.js'
import { hasMeaning } from './field-value.js'
import { fieldsOf } from './fields.js'
import { entrySummary } from './summary.js'
import { phraseText } from './text.js'
import { type Units, unitsOf } from './units.js'

/** The words of a query. The two ends of an abbreviated address or hash are a word each. */
export const searchWords = (query: string): string[] => query.toLowerCase().match(/[^\s…]+/g) ?? []

/** All that is shown of an entry beyond its JSON. */
export const shownText = (entry: Entry, units: Units): string =>
  [entrySummary(entry, units), ...fieldsOf(entry.json, units).map(({ value }) => value)]
    .map(phraseText)
    .join(' ')

// Making that text takes several times as long as reading the entry. These types are nearly all of
// a ledger, so a look at their JSON rules most entries out first. Each has the words of its summary.
const COMMON_TYPES = new Map([
  ['AccountRoot', 'has (amm) (vault) (broker)'],
  ['RippleState', 'holds'],
  ['DirectoryNode', 'owns items offers for nft (later page)'],
  ['Offer', 'sells for'],
  ['NFTokenPage', 'holds nfts'],
  ['NFTokenOffer', 'asks bids for nft'],
  ['Ticket', 'has ticket'],
])

const PAGE_NUMBER = /Node$|^Index(Next|Previous)$/
const SPELT_OTHERWISE = /"(Flags|Domain|URI|currency)":"?(\w+)/g
const NUMBER = /^-?\d[\d,]*(\.\d+)?$/
// A count, an exponent, or bare punctuation: the JSON gives no clue to these.
const UNTRACEABLE = /^[-\d.]*e-?\d*$|^[^a-z]*$/
const MAX_REMEMBERED = 10_000

/** Whether a word that the JSON lacks might be shown. `extra` is what is known to be shown. */
type Clue = (json: string, extra: string) => boolean

function clueOf(word: string): Clue {
  if (NUMBER.test(word) && word.replace('-', '').length > 3) {
    // An amount is shown with commas and its point moved, and a page number in decimal.
    const digits = Array.from(word.replace(/\D/g, '').replace(/^0+|0+$/g, '')).join('\\.?')
    const hexDigits = Math.max(1, Math.floor(0.8 * (word.replace(/\D/g, '').length - 1)))
    const page = word.includes('.') ? '' : `|(?:node|next|previous)":"\\w{${hexDigits}}`
    const pattern = new RegExp(`":"-?[\\d.]*${digits}[-\\d.e]*"${page}`)
    return (json, extra) => extra.includes(word) || pattern.test(json)
  }
  if (UNTRACEABLE.test(word)) return () => true
  // Such a word as USD.ISSUER is put together from several values.
  const pieces = word.match(/[a-z\d]+/g) ?? []
  return (json, extra) => pieces.every((piece) => extra.includes(piece) || json.includes(piece))
}

/** Finds the entries that hold every word of a query, in any case. */
export class Search {
  readonly #units: Units
  readonly #words: string[]
  readonly #clues: Clue[]
  /** By type, what in its JSON means that a value is shown in a form too far from it to trace. */
  readonly #converted = new Map<string, RegExp>()
  readonly #spellings = new Map<string, string>()

  constructor(query: string, units: Units) {
    this.#units = units
    this.#words = searchWords(query)
    this.#clues = this.#words.map(clueOf)
    const { definitions } = units
    for (const type of COMMON_TYPES.keys()) {
      const names = definitions
        .knownFields(type)
        .filter(({ name, type: kind }) =>
          kind === 'UInt64' ? !PAGE_NUMBER.test(name) : hasMeaning(name) || TIME_FIELD.test(name),
        )
        .map(({ name }) => name)
      this.#converted.set(
        type,
        new RegExp(`"(?:${['unknown', 'mpt_issuance_id', ...names].join('|')})"`),
      )
    }
  }

  /** `entry` is called only if the entry's JSON leaves the answer open. */
  matches(type: string, json: string, entry: () => Entry): boolean {
    const lower = json.toLowerCase()
    let extra: string | undefined
    let isOpen = false
    for (let i = 0; i < this.#words.length; i++) {
      if (lower.includes(this.#words[i])) continue
      isOpen = true
      const converted = this.#converted.get(type)
      if (!converted || this.#clues[i](lower, (extra ??= this.#extra(type, json)))) continue
      if (converted.test(json)) break
      return false
    }
    if (!isOpen) return true
    const text = `${lower} ${shownText(entry(), this.#units).toLowerCase()}`
    return this.#words.every((word) => text.includes(word))
  }

  /** The words that an entry of a common type may show although its JSON lacks them. */
  #extra(type: string, json: string): string {
    let text = this.#spelling(type, 'type', '')
    SPELT_OTHERWISE.lastIndex = 0
    for (let found; (found = SPELT_OTHERWISE.exec(json));) {
      const [, name, value] = found
      if (name === 'Domain' || name === 'URI') text += ` ${display.hexText(value).toLowerCase()}`
      else if (name === 'Flags' || value.length > 3) text += this.#spelling(type, name, value)
    }
    if (type !== 'NFTokenPage') return text
    return `${text} ${addressOfHex(/"index":"(\w+)/.exec(json)?.[1] ?? '').toLowerCase()}`
  }

  #spelling(type: string, name: string, value: string): string {
    const key = name === 'currency' ? value : type + value
    let text = this.#spellings.get(key)
    if (text === undefined) {
      const { definitions } = this.#units
      if (name === 'type') text = `${COMMON_TYPES.get(type)} ${definitions.nativeCurrency}`
      else if (name === 'currency') text = display.currency(value)
      else text = display.field(name, { LedgerEntryType: type, Flags: Number(value) }, definitions)
      if (this.#spellings.size >= MAX_REMEMBERED) this.#spellings.clear()
      this.#spellings.set(key, (text = ` ${text.toLowerCase()}`))
    }
    return text
  }
}

/** The entries that a part of a scan found. */
export type Findings = [key: string, bytes: Uint8Array][]

// A thread gets the same argument object for every part of a scan.
const searches = new WeakMap<object, Search>()
const sink = new ByteSink()

/** The scan task. With no words it finds every entry of the scan's types. */
export default function searchPart(part: ScanPart, argument: { query: string }): Findings {
  const { walk, ledger } = part
  const { definitions } = ledger
  const search = searches.get(argument) ?? new Search(argument.query, unitsOf(ledger))
  searches.set(argument, search)
  const entry = () => entryAt(walk, definitions)
  const found: Findings = []
  while (part.nextLeaf()) {
    if (argument.query) {
      sink.length = 0
      appendEntryJson(sink, walk, definitions)
      const type = entryTypeAt(walk.bytes, walk.start + PREFIX_BYTES, definitions)
      if (!search.matches(type, sink.bytes.toString('latin1', 0, sink.length), entry)) continue
    }
    const { key, bytes } = entry()
    found.push([key, bytes])
  }
  return found
}

/** For `scanLedger`, with `{ query }` as its argument. */
export const SEARCH_TASK = new URL('./search.js', import.meta.url)
