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
// a ledger, so a look at their JSON rules most entries out first. Each has the words that it adds.
const COMMON_TYPES = new Map([
  ['AccountRoot', 'has (amm) (vault) (broker) fee significant digits no rounding'],
  ['RippleState', 'holds of face value'],
  ['DirectoryNode', 'owns items offers at for one nft (later page)'],
  ['Offer', 'sells for'],
  ['NFTokenPage', 'holds nfts'],
  ['NFTokenOffer', 'asks bids for nft'],
  ['Ticket', 'has ticket'],
])

const PAGE_NUMBER = /Node$|^Index(Next|Previous)$/
const SPELT_OTHERWISE = /"(Flags|Domain|URI|currency|Taker(?:Gets|Pays)(?:Currency|Issuer))":"?(\w+)/g
const UNUSUAL = /"unknown"|"mpt_issuance_id"|MPT"/
const NUMBER = /^-?\d[\d,]*(\.\d+)?$/
const PART_OF_TIME = /^(?=.+-|.*[:tz])[-\d:tz]+$/
// A count, an exponent, or a part of a number with its punctuation: the JSON gives no clue to these.
const UNTRACEABLE = /^[-\d.]*e[-+]?\d*$|^[^a-z]*$/
const MAX_REMEMBERED = 10_000

/** An entry of a common type, as far as it is known without decoding it. */
interface Glance {
  /** Its JSON, in lower case. */
  readonly json: string
  /** The words and the decoded text that it may show. */
  readonly words: string
  /** Whether it has a time, a rate or a price, whose digits are not those of the JSON. */
  hasConverted(): boolean
}

/** A test that is true wherever an entry shows a word, and seldom elsewhere. */
function clueOf(word: string): (glance: Glance) => boolean {
  if (NUMBER.test(word) && word.replace('-', '').length > 3) {
    // An amount is shown with commas and its point moved, and a page number in decimal.
    const digits = word.replace(/\D/g, '')
    const amount = Array.from(digits.replace(/^0+|0+$/g, '')).join('\\.?')
    const hexDigits = Math.max(1, Math.floor(0.8 * (digits.length - 1)))
    const page = word.includes('.') ? '' : `|(?:node|next|previous)":"\\w{${hexDigits}}`
    const pattern = new RegExp(`":"-?[\\d.]*${amount}[-\\d.e]*"${page}`)
    return (it) => it.words.includes(word) || pattern.test(it.json) || it.hasConverted()
  }
  if (PART_OF_TIME.test(word)) {
    return (it) => it.words.includes(word) || it.hasConverted()
  }
  if (UNTRACEABLE.test(word)) return () => true
  // Such a word as USD.ISSUER is put together from several values.
  const pieces = word.match(/[a-z\d]+/g) ?? []
  return ({ json, words }) => pieces.every((piece) => words.includes(piece) || json.includes(piece))
}

function textOfHex(hex: string): string {
  const text = Buffer.from(hex, 'hex').toString('latin1')
  return /^[ -~]*$/.test(text) ? text : display.hexText(hex)
}

/** Finds the entries that hold every word of a query, in any case. */
export class Search {
  readonly #units: Units
  readonly #words: string[]
  readonly #clues: ReturnType<typeof clueOf>[]
  readonly #types = new Map<string, { words: string; converted: RegExp; spelt: Map<string, string> }>()

  constructor(query: string, units: Units) {
    this.#units = units
    this.#words = searchWords(query)
    this.#clues = this.#words.map(clueOf)
    const { definitions } = units
    for (const [type, words] of COMMON_TYPES) {
      const names = definitions
        .knownFields(type)
        .filter(({ name, type: kind }) =>
          kind === 'UInt64' ? !PAGE_NUMBER.test(name) : hasMeaning(name) || TIME_FIELD.test(name),
        )
        .map(({ name }) => name)
      this.#types.set(type, {
        words: `${words} ${definitions.nativeCurrency.toLowerCase()}`,
        converted: new RegExp(`"(?:${names.join('|')})"`),
        spelt: new Map(),
      })
    }
  }

  /** `entry` is called only if the entry's JSON leaves the answer open. */
  matches(type: string, json: string, entry: () => Entry): boolean {
    const lower = json.toLowerCase()
    let glance: Glance | undefined
    let isOpen = false
    for (let i = 0; i < this.#words.length; i++) {
      if (lower.includes(this.#words[i])) continue
      if (!isOpen) glance = this.#glance(type, json, lower)
      isOpen = true
      if (glance && !this.#clues[i](glance)) return false
    }
    if (!isOpen) return true
    const text = `${lower} ${shownText(entry(), this.#units).toLowerCase()}`
    return this.#words.every((word) => text.includes(word))
  }

  #glance(type: string, json: string, lower: string): Glance | undefined {
    const common = this.#types.get(type)
    if (!common || UNUSUAL.test(json)) return undefined
    const { converted, spelt } = common
    let { words } = common
    for (let found; (found = SPELT_OTHERWISE.exec(json));) {
      const [whole, name, value] = found
      if (name === 'Domain' || name === 'URI') words += ` ${textOfHex(value).toLowerCase()}`
      else if (name !== 'currency' || value.length > 3) {
        if (spelt.size >= MAX_REMEMBERED) spelt.clear()
        if (!spelt.has(whole)) spelt.set(whole, this.#spell(type, name, value).toLowerCase())
        words += ` ${spelt.get(whole)}`
      }
    }
    if (type === 'NFTokenPage') {
      words += ` ${addressOfHex(/"index":"(\w+)/.exec(json)?.[1] ?? '').toLowerCase()}`
    }
    return { json: lower, words, hasConverted: () => converted.test(json) }
  }

  #spell(type: string, name: string, value: string): string {
    if (name === 'currency') return display.currency(value)
    if (name.endsWith('Issuer')) return addressOfHex(value)
    const owner = { LedgerEntryType: type, [name]: name === 'Flags' ? Number(value) : value }
    return display.field(name, owner, this.#units.definitions)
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
