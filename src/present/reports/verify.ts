// What `verify` finds, as JSON and in words.
import { type ShamapError, StoreError } from '../../base/errors.js'
import { catalogProblem, type Problem } from '../../diagnosis/problem.js'
import type { Verification } from '../../diagnosis/verifier.js'
import type { RangeVerdict } from '../../diagnosis/verify.js'
import { extendRuns, type LedgerRun, runsText } from '../../ledger/runs.js'
import { counted, display } from '../../protocol/display.js'
import { type Screen, wrapIndented } from '../text.js'

export interface Outcome {
  /** The ledger that the verdict is about: in a range, the last. */
  readonly subject: Verification
  /** Left out when no other ledger was looked at; undefined when none is whole. */
  readonly newestWhole?: Verification | undefined
  readonly gaveUpAt?: number
  readonly range?: RangeVerdict
}

/** Whether the store has all that was checked without its fallbacks. Undefined if it has none. */
function isWholeByItself({ subject, range }: Outcome): boolean | undefined {
  if (!range?.borrowed) return subject.wholeByItself
  return [range.borrowed, range.damaged, range.absent].every((runs) => runs.length === 0)
}

/** Each call gives the next piece of text, since a badly damaged store has millions of problems. */
export interface VerifyReport {
  problem(problem: Problem): string
  ledger(result: Verification): string
  finish(outcome: Outcome): string
  /** Ends a report that an error has cut short. The error itself goes to stderr. */
  fail(error: ShamapError): string
}

export class JsonReport implements VerifyReport {
  #problems = 0
  readonly #notes = new Map<string, LedgerRun[]>()

  problem({ kind, hash, path, ledgerSequence, firstKey, lastKey, ...rest }: Problem): string {
    const keys = { first_key: firstKey, last_key: lastKey }
    const json = JSON.stringify({
      kind,
      hash,
      path,
      ledger_index: ledgerSequence,
      ...keys,
      ...rest,
    })
    return (this.#problems++ === 0 ? '{"problems":[' : ',') + json
  }

  ledger({ notes, ledgerSequence }: Verification): string {
    for (const note of notes) {
      const runs = this.#notes.get(note) ?? []
      extendRuns(runs, ledgerSequence)
      this.#notes.set(note, runs)
    }
    return ''
  }

  finish(outcome: Outcome): string {
    const { subject, newestWhole, gaveUpAt, range } = outcome
    const named = ({ ledgerSequence, ledgerHash }: Verification) => ({
      ledger_index: ledgerSequence,
      ledger_hash: ledgerHash,
    })
    const verdict = JSON.stringify({
      ok: this.#problems === 0 && !range?.absent.length,
      ...named(subject),
      whole: subject.whole,
      whole_by_itself: isWholeByItself(outcome),
      entries: subject.entries,
      transactions: subject.transactions,
      ...('newestWhole' in outcome && { newest_whole: newestWhole ? named(newestWhole) : null }),
      searched_down_to: gaveUpAt,
      ...range,
      notes: [...this.#notes].map(([message, ledgers]) => ({ message, ledgers })),
      ...(this.#problems === 0 && { problems: [] }),
    })
    return `${this.#problems === 0 ? verdict : `],${verdict.slice(1)}`}\n`
  }

  fail(error: ShamapError): string {
    const { code, message } = error
    const problem = error instanceof StoreError ? this.problem(catalogProblem(error)) : ''
    const verdict = JSON.stringify({ ok: false, whole: false, error: { code, message }, notes: [] })
    return `${problem}${this.#problems === 0 ? '{"problems":[' : ''}],${verdict.slice(1)}\n`
  }
}

const MAX_REMEMBERED = 100_000

export class TextReport implements VerifyReport {
  // Ledgers share most of their nodes, and so most of their damage.
  readonly #shown = new Set<string>()
  #repeats = 0

  constructor(
    private readonly screen: Screen,
    private readonly deep = false,
  ) {}

  problem({ kind, ledgerSequence: sequence, tree, message, ...where }: Problem): string {
    if (this.#shown.has(message) && tree) {
      this.#repeats++
      return ''
    }
    if (this.#shown.size < MAX_REMEMBERED) this.#shown.add(message)
    const scope = [sequence === undefined ? '' : `ledger ${sequence}`, tree ? `${tree} tree` : '']
    const isPlaced = where.file === undefined || message.includes(where.file)
    return this.#text(
      `${this.screen.styled('red', kind)}  ${scope.filter(Boolean).join(', ')}`.trimEnd(),
      ...[
        message,
        !isPlaced && `In ${where.file}${where.offset ? `, offset ${where.offset}` : ''}.`,
        tree &&
          (where.path
            ? `Lost: keys ${where.firstKey} to ${where.lastKey}.`
            : 'Lost: the whole tree.'),
      ].flatMap((line) => (line ? [`  ${display.text(line)}`] : [])),
    )
  }

  ledger(result: Verification): string {
    const { ok, whole, entries, transactions, problemCount, notes } = result
    const state = result.withoutState ? 'its header' : counted(entries, 'entry', 'entries')
    const contents = `${state} and ${counted(transactions, 'transaction')}`
    const repeats = this.#repeats > 0 ? ` (${display.number(this.#repeats)} shown above)` : ''
    const problems = counted(problemCount, 'problem') + repeats
    this.#repeats = 0
    let verdict = `${this.screen.styled('red', 'is not whole')}: ${problems}; ${contents} can be read`
    const how = result.wholeByItself === false ? ' only with a fallback' : ''
    if (ok)
      verdict = `${this.screen.styled('green', 'is whole')}${this.deep ? ' and consistent' : ''}${how}: ${contents}`
    else if (whole)
      verdict = `is whole${how}, ${this.screen.styled('yellow', `but has ${problems}`)}: ${contents}`
    const details = [`Hash ${display.text(result.ledgerHash)}`, ...notes].map((line) => `  ${line}`)
    return this.#text(`Ledger ${result.ledgerSequence} ${verdict}.`, ...details)
  }

  finish(outcome: Outcome): string {
    const { subject, newestWhole, gaveUpAt, range } = outcome
    const lines = []
    if (range) {
      const { ledgers, damaged, absent } = range
      const verdict = damaged.length > 0 ? `Problems in: ${runsText(damaged)}` : 'No problems'
      lines.push(
        `Checked ${counted(ledgers, 'ledger')}, up to ${subject.ledgerSequence}. ${verdict}.`,
      )
      if (range.stateless) {
        lines.push(
          'Imported without state, so only headers and transactions were checked: ' +
            `${runsText(range.stateless)}.`,
        )
      }
      if (absent.length > 0) lines.push(`Not in this database: ${runsText(absent)}.`)
    }
    if (newestWhole) {
      const isOnlyOne = !range && newestWhole === subject && this.#shown.size === 0
      const { ledgerSequence: sequence, ledgerHash: hash } = newestWhole
      if (!isOnlyOne) lines.push(`The newest whole ledger is ${sequence}, hash ${hash}.`)
    } else if (gaveUpAt !== undefined) {
      lines.push(`No ledger down to ${gaveUpAt} is whole.`)
    } else if ('newestWhole' in outcome) {
      lines.push(`No ledger in this ${range ? 'range' : 'database'} is whole.`)
    }
    const byItself = isWholeByItself(outcome)
    if (range?.borrowed?.length)
      lines.push(`Whole only with a fallback: ${runsText(range.borrowed)}.`)
    if (byItself) lines.push('The store is whole by itself: this needed no fallback.')
    else if (byItself === false) {
      const verdict = this.screen.styled('yellow', 'is not whole by itself')
      lines.push(`The store ${verdict}. Verify it without its fallbacks to see what it lacks.`)
    }
    return this.#text(...lines)
  }

  fail(): string {
    return ''
  }

  #text(...lines: string[]): string {
    return lines.map((line) => `${wrapIndented(line, this.screen.width)}\n`).join('')
  }
}
