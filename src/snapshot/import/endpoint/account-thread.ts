// Checks a list of an account's transactions against itself. Each entry that holds a balance names
// the transaction that changed it last, and each change says what the balance was before.
import type { HeldBalance } from '../../../ledger/catalog/account-spans.js'
import { Decimal } from '../../../protocol/decimal.js'
import type { Definitions } from '../../../protocol/definitions.js'
import { type JsonObject, objectIn } from '../../../protocol/json.js'
import { keylet } from '../../../protocol/keylet.js'
import { affectedNodes, lastChangeOf, type TransactionLink } from '../../../protocol/metadata.js'
import { type Move, movesOf } from '../../../protocol/moves.js'
import type { Transaction } from '../../../protocol/transaction.js'

/** An account's root, trust lines and MPT holdings in one ledger, as an endpoint gave them. */
export interface AccountState {
  /** Empty if the account did not exist. */
  readonly entries: readonly JsonObject[]
  /** False if there were too many to fetch, so that only the root is there. */
  readonly isWhole: boolean
}

interface Step {
  readonly ledger: number
  readonly index: number
  readonly moves: readonly Move[]
}

type Balances = Map<string, Omit<HeldBalance, 'balance'> & { balance: Decimal }>

const nameOf = ({ unit, issuer }: Pick<Move, 'unit' | 'issuer'>): string =>
  issuer ? `${unit}.${issuer}` : unit

/** The transactions of one account from the ledger `first` on, in any order. */
export class AccountThread {
  readonly #steps = new Map<string, Step>()
  /** Transactions that others name as their predecessor, and that have not been added. */
  readonly #named = new Map<string, TransactionLink>()
  readonly #root: string

  constructor(
    private readonly account: string,
    private readonly first: number,
    private readonly definitions: Definitions,
  ) {
    this.#root = keylet.account(account)
  }

  /** The transactions that must have happened, and are not among those added. */
  get leftOut(): TransactionLink[] {
    return [...this.#named.values()]
  }

  /** The IDs of the MPTs that moved. */
  get mpts(): Set<string> {
    const units = [...this.#steps.values()].flatMap(({ moves }) => moves)
    const isMpt = ({ unit, issuer }: Move) => !issuer && unit !== this.definitions.nativeCurrency
    return new Set(units.filter(isMpt).map(({ unit }) => unit))
  }

  /** Returns whether it is new, and changed the account's root or one of its holdings. */
  add(transaction: Transaction): boolean {
    const { hash, ledgerSequence: ledger, index } = transaction
    const all = affectedNodes(transaction.wholeMeta)
    const own = all.filter(
      ({ key, type, fields }) => key === this.#root || this.#holds(type, fields),
    )
    if (own.length === 0 || this.#steps.has(hash)) return false
    const moves = movesOf(transaction.json, all, this.definitions.nativeCurrency)
    this.#steps.set(hash, {
      ledger,
      index,
      moves: moves.filter((it) => it.account === this.account),
    })
    this.#named.delete(hash)
    for (const { lastChange } of own) this.#expect(lastChange)
    return true
  }

  /** Takes in the state after the last ledger, which names the last transactions. */
  endWith({ entries }: AccountState): void {
    for (const entry of entries) this.#expect(lastChangeOf(entry))
  }

  /**
   * Follows every balance from the state before `first` to the state at the end. Either may be
   * unknown. Returns the breaks in words, and the opening balances if all of them are known.
   */
  reconcile(
    before: AccountState | undefined,
    after: AccountState | undefined,
  ): { breaks: string[]; opening?: HeldBalance[] } {
    const breaks: string[] = []
    const opening = this.#balancesIn(before)
    const running: Balances = new Map(opening)
    const reach = (held: Pick<Move, 'unit' | 'issuer'>, balance: Decimal, when: string) => {
      const name = nameOf(held)
      const known = running.get(name)?.balance ?? (before?.isWhole ? Decimal.zero : undefined)
      if (!known) opening.set(name, { unit: held.unit, issuer: held.issuer, balance })
      if (!known || known.compare(balance) === 0) return
      breaks.push(
        `its balance of ${name} is ${balance.toString()} ${when}, but the transactions until then ` +
          `leave ${known.toString()}`,
      )
    }

    const steps = [...this.#steps].sort(([, a], [, b]) => a.ledger - b.ledger || a.index - b.index)
    for (const [hash, { ledger, moves }] of steps) {
      for (const move of moves) {
        reach(move, move.balance.subtract(move.change), `before ${hash} in ledger ${ledger}`)
        running.set(nameOf(move), move)
      }
    }
    const closing = this.#balancesIn(after)
    for (const held of closing.values()) reach(held, held.balance, 'at the end')
    for (const [name, held] of running) {
      if (after?.isWhole && !closing.has(name)) reach(held, Decimal.zero, 'at the end')
    }
    if (!before?.isWhole && !after?.isWhole) return { breaks }
    const held = [...opening.values()].filter(({ balance }) => balance.sign !== 0)
    return { breaks, opening: held.map((it) => ({ ...it, balance: it.balance.toString() })) }
  }

  #expect(link: TransactionLink | undefined): void {
    if (link && link.ledger >= this.first && !this.#steps.has(link.id))
      this.#named.set(link.id, link)
  }

  #holds(type: unknown, fields: JsonObject): boolean {
    if (type === 'MPToken') return fields.Account === this.account
    const sides = type === 'RippleState' ? [fields.LowLimit, fields.HighLimit] : []
    return sides.some((limit) => objectIn(limit).issuer === this.account)
  }

  #balancesIn(state: AccountState | undefined): Balances {
    const balances: Balances = new Map()
    for (const entry of state?.entries ?? []) {
      const held = balanceIn(entry, this.account, this.definitions.nativeCurrency)
      balances.set(nameOf(held), held)
    }
    return balances
  }
}

/** The account's side of a root, a trust line or an MPT holding. Throws if it is malformed. */
export function balanceIn(entry: JsonObject, account: string, nativeCurrency: string) {
  const text = (value: unknown): string => {
    if (typeof value === 'string' && /^[\x21-\x7e]{1,100}$/.test(value)) return value
    throw new TypeError('A field is missing or malformed.')
  }
  const number = (value: unknown): Decimal => {
    if (/^-?\d+(\.\d+)?(e[+-]?\d\d?)?$/i.test(text(value))) return Decimal.parse(text(value))
    throw new TypeError('An amount is malformed.')
  }
  if (entry.LedgerEntryType === 'MPToken') {
    return { unit: text(entry.MPTokenIssuanceID), balance: number(entry.MPTAmount ?? '0') }
  }
  if (entry.LedgerEntryType !== 'RippleState') {
    return { unit: nativeCurrency, balance: number(entry.Balance) }
  }
  // A line's balance is what the low account holds.
  const [low, high] = [objectIn(entry.LowLimit), objectIn(entry.HighLimit)]
  const balance = number(objectIn(entry.Balance).value)
  return low.issuer === account
    ? { unit: text(low.currency), issuer: text(high.issuer), balance }
    : { unit: text(low.currency), issuer: text(low.issuer), balance: balance.negate() }
}
