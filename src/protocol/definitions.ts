import bundled from 'ripple-binary-codec/dist/enums/definitions.json' with { type: 'json' }
import type { NoticeListener } from '../base/remedy.js'
import {
  type Codes,
  type DefinitionsSource,
  type Format,
  readDefinitionsSource,
} from './definitions-source.js'
import { isKnownType } from './field-types.js'
import { type Network, networkOf } from './network.js'
import xahau from './xahau-definitions.json' with { type: 'json' }

/** A field of the binary format. */
export interface FieldDefinition {
  readonly name: string
  /** The name of its type, such as `UInt32` or `Amount`. */
  readonly type: string
  /** The code of its type. Fields are serialized in order of this, and then of `fieldCode`. */
  readonly typeCode: number
  /** Its number among the fields of that type. */
  readonly fieldCode: number
}

/** A field that an entry type may have. A `default` field is left out when it is zero or empty. */
export interface FormatField extends FieldDefinition {
  readonly presence: 'required' | 'optional' | 'default'
}

/** Names and their codes, both ways. */
class CodeTable {
  readonly codes: ReadonlyMap<string, number>
  readonly names: ReadonlyMap<number, string>

  constructor(table: Codes) {
    this.codes = new Map(Object.entries(table))
    this.names = new Map([...this.codes].map(([name, code]) => [code, name]))
  }
}

// Permissions narrower than a transaction type. Definitions do not list them; they count from here.
const FIRST_GRANULAR_PERMISSION = 65537
const GRANULAR_PERMISSIONS = [
  'TrustlineAuthorize',
  'TrustlineFreeze',
  'TrustlineUnfreeze',
  'AccountDomainSet',
  'AccountEmailHashSet',
  'AccountMessageKeySet',
  'AccountTransferRateSet',
  'AccountTickSizeSet',
  'PaymentMint',
  'PaymentBurn',
  'MPTokenIssuanceLock',
  'MPTokenIssuanceUnlock',
]

const BUNDLED = bundled as unknown as DefinitionsSource
const XAHAU = xahau as unknown as DefinitionsSource
const PRESENCE = ['required', 'optional', 'default'] as const
const ALWAYS_PRESENT = [
  { name: 'LedgerEntryType', presence: 'required' },
  { name: 'Flags', presence: 'required' },
] as const

// Placeholders such as Invalid, Any and Child have codes that no ledger holds.
const realCodes = (table: Codes, lowest: number): Codes =>
  Object.fromEntries(Object.entries(table).filter(([, code]) => code >= lowest && code <= 0xffff))

/** A network's fields, entry types and transaction types. */
export class Definitions {
  static #xrpl: Definitions | undefined
  static #xahau: Definitions | undefined

  /** The XRP Ledger's, as `ripple-binary-codec` ships them. */
  static get xrpl(): Definitions {
    return (Definitions.#xrpl ??= new Definitions(BUNDLED))
  }

  /** Xahau's, which this package keeps. */
  static get xahau(): Definitions {
    return (Definitions.#xahau ??= new Definitions(XAHAU))
  }

  /**
   * The bundled definitions of that name, in any case.
   * @internal
   */
  static named(name: string): Definitions | undefined {
    const wanted = name.toLowerCase()
    return wanted === 'xrpl' || wanted === 'xahau' ? Definitions[wanted] : undefined
  }

  /** From a `definitions.json` or a `server_definitions` reply: its bytes, text or parsed JSON. */
  static parse(input: Uint8Array | string | object): Definitions {
    return new Definitions(readDefinitionsSource(input))
  }

  /** @internal What a store that we write records, so that it is read with the right bundled ones. */
  get nameToRecord(): 'xahau' | undefined {
    return this.network === Definitions.xahau.network ? 'xahau' : undefined
  }

  /** `XRP`, or what the network calls its own currency. */
  readonly nativeCurrency: string
  /** @internal */
  readonly network: Network
  /** @internal */
  readonly source: DefinitionsSource
  /** @internal */
  readonly entryTypes: CodeTable
  /**
   * The fields whose numbers the server prints as names.
   * @internal
   */
  readonly enums: ReadonlyMap<string, CodeTable>
  /**
   * By `typeCode << 8 | fieldCode`.
   * @internal
   */
  readonly fieldsById = new Map<number, FieldDefinition>()
  /**
   * The codes that this network gives to types whose layout we do not know.
   * @internal
   */
  readonly foreignTypes = new Set<number>()
  /**
   * `xrpl` or `xahau`, if these are bundled.
   * @internal
   */
  readonly bundledName: string | undefined
  /**
   * How often a type or a field that they lack has been read. Only a `watched` copy counts. Some
   * work met one if the count rose meanwhile.
   * @internal
   */
  unknownsMet = 0
  readonly #onNotice: NoticeListener | undefined
  readonly #fieldsByName = new Map<string, FieldDefinition>()

  private constructor(source: DefinitionsSource, onNotice?: NoticeListener) {
    this.source = source
    this.bundledName = source === BUNDLED ? 'xrpl' : source === XAHAU ? 'xahau' : undefined
    this.#onNotice = onNotice
    this.network = networkOf(source)
    this.nativeCurrency = source.native_currency_code ?? this.network.nativeCurrency
    for (const [name, code] of Object.entries(source.TYPES)) {
      if (!isKnownType(name, code)) this.foreignTypes.add(code)
    }
    for (const [name, { nth: fieldCode, type, isSerialized }] of source.FIELDS) {
      const typeCode = source.TYPES[type]
      const fitsHeader = typeCode > 0 && typeCode < 256 && fieldCode > 0 && fieldCode < 256
      // Xahau's servers say that the end markers are not serialized, though they are.
      const isWritten = isSerialized !== false || name.endsWith('EndMarker')
      if (!isWritten || !fitsHeader || this.foreignTypes.has(typeCode)) continue
      const field = { name, type, typeCode, fieldCode }
      this.fieldsById.set((typeCode << 8) | fieldCode, field)
      this.#fieldsByName.set(name, field)
    }
    this.entryTypes = new CodeTable(realCodes(source.LEDGER_ENTRY_TYPES, 1))
    const transactionTypes = realCodes(source.TRANSACTION_TYPES, 0)
    const permissions = Object.fromEntries([
      ...Object.entries(transactionTypes).map(([name, code]) => [name, code + 1] as const),
      ...GRANULAR_PERMISSIONS.map((name, i) => [name, FIRST_GRANULAR_PERMISSION + i] as const),
    ])
    this.enums = new Map([
      ['LedgerEntryType', this.entryTypes],
      ['TransactionType', new CodeTable(transactionTypes)],
      ['TransactionResult', new CodeTable(source.TRANSACTION_RESULTS)],
      ['PermissionValue', new CodeTable(permissions)],
    ])
  }

  /**
   * A copy for one database or thread. It gives `unknownNotice` when it first falls short.
   * @internal
   */
  watched(onNotice: NoticeListener = () => {}): Definitions {
    return new Definitions(this.source, onNotice)
  }

  /**
   * Called by whatever reads a type or a field that these definitions lack.
   * @internal
   */
  noteUnknown(): void {
    if (!this.#onNotice || this.unknownsMet++ > 0) return
    this.#onNotice(this.unknownNotice, ['definitions'])
  }

  /** @internal */
  get unknownNotice(): string {
    const which = this.bundledName ? 'built-in' : 'given'
    const other =
      this.bundledName === 'xrpl' ? 'another network, such as Xahau,' : 'another network'
    return (
      `This ledger has types or fields that the ${which} definitions lack, so answers may be wrong. ` +
      `It may be from ${other} or from a newer server.`
    )
  }

  /** The names of the entry types, in alphabetical order. */
  get entryTypeNames(): string[] {
    return [...this.entryTypes.codes.keys()].sort()
  }

  /** The field with this name. */
  field(name: string): FieldDefinition | undefined {
    return this.#fieldsByName.get(name)
  }

  /** The fields of an entry type, or undefined when these definitions do not list them. */
  format(entryType: string): FormatField[] | undefined {
    const formats = this.source.LEDGER_ENTRY_FORMATS
    if (!formats || !Object.hasOwn(formats, entryType)) return undefined
    return this.fieldsIn([...(formats.common ?? []), ...formats[entryType]])
  }

  /** @internal */
  fieldsIn(format: Format): FormatField[] {
    return format.flatMap(({ name, optionality }) => {
      const field = this.field(name)
      return field ? [{ ...field, presence: PRESENCE[optionality] ?? 'optional' }] : []
    })
  }

  /**
   * `format`, or for definitions that list none, the fields of the XRP Ledger's type of that name
   * and those that the network is known to add. An entry may have others.
   * @internal
   */
  knownFields(entryType: string): FormatField[] {
    const listed = this.format(entryType)
    if (listed) return listed
    const borrowed = Definitions.xrpl.format(entryType) ?? ALWAYS_PRESENT
    const { entryFields } = this.network
    const added = (Object.hasOwn(entryFields, entryType) ? entryFields[entryType] : [])
      .filter((name) => !borrowed.some((field) => field.name === name))
      .map((name) => ({ name, presence: 'optional' as const }))
    return [...borrowed, ...added].flatMap(({ name, presence }) => {
      const field = this.field(name)
      return field ? [{ ...field, presence }] : []
    })
  }

  /** The names of the bits set in the `Flags` of an entry or a transaction; hex for unnamed ones. */
  flagNames(kind: 'entry' | 'transaction', type: string, flags: number): string[] {
    const part = kind === 'entry' ? 'LEDGER_ENTRY_FLAGS' : 'TRANSACTION_FLAGS'
    const tables = this.source[part] ?? BUNDLED[part]
    const table = tables?.[type === 'DirectoryNode' ? 'DirNode' : type]
    const own = kind === 'entry' && !this.source[part] ? this.network.entryFlags[type] : undefined
    // Xahau spells the name of the common table with a capital.
    const named = [own, table, tables?.universal, tables?.Universal].flatMap((codes) =>
      Object.entries(codes ?? {}),
    )
    const set = []
    for (let bit = 1; bit <= flags; bit *= 2) {
      if (!(flags & bit)) continue
      const name = named.find(([, value]) => value === bit)?.[0]
      set.push(name?.replace(/^(lsf|tf)/, '') ?? `0x${bit.toString(16)}`)
    }
    return set
  }
}
