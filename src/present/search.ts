// A search matches what a person can read: an entry's JSON, its summary, and its fields as shown.
import { entryAt } from '../ledger/entries.js'
import { type EntrySieve, entryTextAt, mayHold } from '../ledger/fast-json.js'
import type { ScanPart } from '../ledger/scan/part.js'
import type { Definitions } from '../protocol/definitions.js'
import { display, TIME_FIELD } from '../protocol/display.js'
import type { Entry } from '../protocol/entry.js'
import { entryTypeAt } from '../protocol/entry-type.js'
import { PREFIX_BYTES } from '../shamap/nodes.js'
import type { TreeWalk } from '../shamap/walk.js'
import { addressOfHex } from './belonging.js'
import { hasMeaning } from './field-value.js'
import { fieldsOf } from './fields.js'
import { ROUNDED_DIGITS } from './numbers.js'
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
// a ledger, so a look at their JSON rules most entries out first. Each has the words that it adds,
// the fields whose hex it shows as text, and a sign of text that is in neither its JSON nor its bytes.
const COMMON_TYPES = [
  [
    'AccountRoot',
    'has (amm) (vault) (broker) fee significant digits no rounding',
    'Domain',
    'domain',
  ],
  ['RippleState', 'holds of face value', 'currency', ''],
  ['DirectoryNode', 'owns items offers at for one nft (later page)', 'Taker\\w+', 'taker'],
  ['Offer', 'sells for', 'currency|mpt_issuance_id', 'issuance'],
  ['NFTokenPage', 'holds nfts', 'URI|index', 'nftokens'],
  ['NFTokenOffer', 'asks bids for nft', 'currency|mpt_issuance_id', 'issuance'],
  ['Ticket', 'has ticket', '', ''],
] as const

/** What a search knows of a common type. */
interface CommonType {
  readonly words: string
  /** What an entry that matches must have. */
  readonly sieve: EntrySieve | undefined
  /** One for each word of the query. */
  readonly clues: readonly Clue[]
  /** Finds the name and the value of each field that is shown as other text. */
  readonly spelt: RegExp
  readonly spellings: Map<string, string>
  /** Finds a time, a rate or a price, whose digits are not those of the JSON. */
  readonly converted: RegExp
}

const PAGE_NUMBER = /Node$|^Index(Next|Previous)$/
const NUMBER = /^-?\d[\d,]*(\.\d+)?$/
const PART_OF_TIME = /^(?=.+-|.*[:tz])[-\d:tz]+$/
// A count, an exponent, or a part of a number with its punctuation: the JSON gives no clue to these.
const UNTRACEABLE = /^[-\d.]*e[-+]?\d*$|^[^a-z]*$/
const MAY_BE_IN_ADDRESS = /^[1-9a-z]{1,35}$/
const MAX_REMEMBERED = 10_000

/** The JSON of an entry in lower case, the words that it may show besides, and its type. */
type Clue = (json: string, words: string, type: CommonType) => boolean

/** The runs of letters and digits in a word that is not a number or a time. */
const piecesOf = (word: string): string[] =>
  PART_OF_TIME.test(word) || UNTRACEABLE.test(word) ? [] : (word.match(/[a-z\d]+/g) ?? [])

const significantOf = (number: string): string => number.replace(/\D/g, '').replace(/^0+|0+$/g, '')

/** Wherever a point splits the digits of an amount in the JSON, one half of them stays whole. */
function halvesOf(number: string): string[] {
  const digits = significantOf(number)
  const middle = digits.length >> 1
  return middle >= 3 ? [digits.slice(0, middle), digits.slice(middle)] : []
}

/** A test that is true wherever an entry shows a word, and seldom elsewhere. */
function clueOf(word: string, pieces: readonly string[]): Clue {
  if (NUMBER.test(word) && word.replace('-', '').length > 3) {
    // An amount is shown with commas and its point moved, and a page number in decimal.
    const digits = word.replace(/\D/g, '')
    const significant = significantOf(word)
    const amount = Array.from(significant).join('\\.?')
    const hexDigits = Math.max(1, Math.floor(0.8 * (digits.length - 1)))
    const page = word.includes('.') ? '' : `|(?:node|next|previous)":"\\w{${hexDigits}}`
    const pattern = new RegExp(`${amount}[-\\d.e]*"${page}`)
    const isTooExact = (json: string) =>
      significant.length > ROUNDED_DIGITS && json.includes('"exchangerate"')
    return (json, words, { converted }) =>
      words.includes(word) || pattern.test(json) || (converted.test(json) && !isTooExact(json))
  }
  if (PART_OF_TIME.test(word)) {
    return (json, words, { converted }) => words.includes(word) || converted.test(json)
  }
  // Such a word as USD.ISSUER is put together from several values.
  return (json, words) => pieces.every((piece) => words.includes(piece) || json.includes(piece))
}

const sieveOf = (sought: string, texts: readonly string[], leastHex = Infinity): EntrySieve => ({
  texts: [sought, ...texts].filter(Boolean),
  inAddresses: MAY_BE_IN_ADDRESS.test(sought),
  leastHex,
})

/** For the first number of a query that is long enough. `signs` show a number that is converted. */
function amountSieve(query: readonly string[], signs: readonly string[]): EntrySieve | undefined {
  const amount = query.find((word) => NUMBER.test(word) && halvesOf(word).length > 0)
  if (!amount) return undefined
  // A page number is shown in decimal, and may hold these digits if it is at least as large.
  const leastPage = amount.includes('.') ? Infinity : Number(amount.replace(/\D/g, ''))
  return sieveOf(amount, [...halvesOf(amount), ...signs], leastPage)
}

function commonType(
  [type, added, inHex, sign]: (typeof COMMON_TYPES)[number],
  query: readonly string[],
  definitions: Definitions,
): CommonType {
  const words = `${added} ${definitions.nativeCurrency.toLowerCase()}`
  const flags = `none ${definitions.flagNames('entry', type, 2 ** 32 - 1).join()}`.toLowerCase()
  const pieces = query.map(piecesOf)
  const telling = pieces.map((own) => own.filter((one) => !`${words} ${flags}`.includes(one)))
  const longest = telling
    .flat()
    .sort((a, b) => b.length - a.length)
    .at(0)
  // Nearly every entry has flags, so they are spelt out only when there is no other clue.
  const needsFlags = !longest && pieces.flat().some((piece) => flags.includes(piece))
  // A value in quotes that has only three characters is a standard code, shown as it is.
  const spelt = `"(unknown|${inHex}${needsFlags ? '|Flags' : ''})":(?!"\\w{3}")["[]*(\\w*)`
  const fields = definitions.knownFields(type)
  const converted = fields
    .filter(({ name, type: kind }) =>
      kind === 'UInt64' ? !PAGE_NUMBER.test(name) : hasMeaning(name) || TIME_FIELD.test(name),
    )
    .map(({ name }) => name.toLowerCase())
  return {
    words,
    sieve: longest ? sieveOf(longest, [sign]) : amountSieve(query, [...converted, sign]),
    clues: query.map((word, i) => clueOf(word, (needsFlags ? pieces : telling)[i])),
    spelt: new RegExp(spelt, 'g'),
    spellings: new Map(),
    converted: new RegExp(`"(?:${converted.join('|')})"`, 'i'),
  }
}

function textOfHex(hex: string): string {
  const text = Buffer.from(hex, 'hex').toString('latin1')
  return /^[ -~]*$/.test(text) ? text : display.hexText(hex)
}

/** Finds the entries that hold every word of a query, in any case. */
export class Search {
  readonly #units: Units
  readonly #words: string[]
  readonly #types = new Map<string, CommonType>()

  constructor(query: string, units: Units) {
    this.#units = units
    this.#words = searchWords(query)
    for (const known of COMMON_TYPES) {
      this.#types.set(known[0], commonType(known, this.#words, units.definitions))
    }
  }

  /** Whether a walk's current leaf matches. It is decoded only if its JSON leaves that open. */
  matches(walk: TreeWalk): boolean {
    const { definitions } = this.#units
    const type = entryTypeAt(walk.bytes, walk.start + PREFIX_BYTES, definitions)
    const common = this.#types.get(type)
    if (common?.sieve && !mayHold(walk, definitions, common.sieve)) return false
    const json = entryTextAt(walk, definitions)
    const lower = json.toLowerCase()
    let words: string | undefined
    let isOpen = false
    for (let i = 0; i < this.#words.length; i++) {
      if (lower.includes(this.#words[i])) continue
      if (common && !isOpen) words = this.#wordsOf(type, common, json)
      isOpen = true
      if (common && words !== undefined && !common.clues[i](lower, words, common)) return false
    }
    if (!isOpen) return true
    const text = `${lower} ${shownText(entryAt(walk, definitions), this.#units).toLowerCase()}`
    return this.#words.every((word) => text.includes(word))
  }

  /** The words that an entry may show although its JSON lacks them. Undefined if it is unusual. */
  #wordsOf(
    type: string,
    { words, spelt, spellings }: CommonType,
    json: string,
  ): string | undefined {
    spelt.lastIndex = 0
    for (let found; (found = spelt.exec(json));) {
      const [whole, name, value] = found
      if (name === 'Domain' || name === 'URI') words += ` ${textOfHex(value).toLowerCase()}`
      else if (name === 'index') words += ` ${addressOfHex(value).toLowerCase()}`
      else if (/unknown|mpt/i.test(name)) return undefined
      else {
        if (spellings.size >= MAX_REMEMBERED) spellings.clear()
        if (!spellings.has(whole))
          spellings.set(whole, this.#spell(type, name, value).toLowerCase())
        words += ` ${spellings.get(whole)}`
      }
    }
    return words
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

/** The scan task. With no words it finds every entry of the scan's types. */
export default function searchPart(part: ScanPart, argument: { query: string }): Findings {
  const { walk, ledger } = part
  const search = searches.get(argument) ?? new Search(argument.query, unitsOf(ledger))
  searches.set(argument, search)
  const found: Findings = []
  while (part.nextLeaf()) {
    if (argument.query && !search.matches(walk)) continue
    const { key, bytes } = entryAt(walk, ledger.definitions)
    found.push([key, bytes])
  }
  return found
}

/** For `scanLedger`, with `{ query }` as its argument. */
export const SEARCH_TASK = new URL('./search.js', import.meta.url)
