// Imports dumps and saved replies.
import { NotFoundError } from '../../base/errors.js'
import type { ParsedSpec } from '../../ledger/ledger-spec.js'
import { dayLeftOutText, type SpanSpec } from '../../ledger/span/spec.js'
import type { Definitions } from '../../protocol/definitions.js'
import { isComplete, type LedgerHeader } from '../../protocol/header.js'
import type { LedgerSteps } from '../history-writer.js'
import type { ImportOptions } from '../options.js'
import type { Pace } from '../pace.js'
import { type Draft, draftsOf } from './drafts.js'
import { incomplete } from './errors.js'
import type { SourceFile } from './find-files.js'
import { PieceReader } from './piece-reader.js'
import { headerToMatch, stepOfDraft } from './rebuild.js'

// For progress: the share of the time that reading takes.
const READING = 0.65

export interface FileJob {
  readonly files: readonly SourceFile[]
  readonly span: SpanSpec | undefined
  readonly definitions: Definitions
  /** An empty folder. */
  readonly scratch: string
}

/** The ledgers in some files, oldest first. */
export async function* stepsInFiles(
  { files, span, definitions, scratch }: FileJob,
  options: ImportOptions,
  pace: Pace,
): LedgerSteps {
  const reader = new PieceReader(scratch, definitions, options.transactions !== false)
  try {
    await reader.read(files, pace.part(0, READING))
    for (const reason of reader.passedOver) options.onNotice?.(`Passed over: ${reason}.`)
    const drafts = usableOf(within(draftsOf(reader.pieces), span, options), reader, options)
    drafts.forEach(headerToMatch)
    for (const [i, draft] of drafts.entries()) {
      const share = pace.part(READING, 1).part(i / drafts.length, (i + 1) / drafts.length)
      yield* stepOfDraft(draft, options.state !== false && hasEntries(draft), reader, share)
      await share.pause(1)
    }
  } finally {
    reader.close()
  }
}

const hasEntries = ({ pieces }: Draft): boolean =>
  pieces.some(({ state, manifest }) => state ?? manifest?.content === 'state')

function usableOf(drafts: Draft[], reader: PieceReader, options: ImportOptions): Draft[] {
  const takesState = options.state !== false && drafts.some(hasEntries)
  // Only a whole header proves transactions. An export of them has one, of its newest ledger,
  // which someone who imports another ledger's state did not ask for.
  const hasTransactions = ({ pieces, claims }: Draft) =>
    reader.takesTransactions &&
    isComplete(claims as LedgerHeader) &&
    pieces.some(({ listsTransactions, transactions }) => listsTransactions ?? transactions) &&
    pieces.some(({ manifest }) => !takesState || manifest?.content !== 'transactions')
  const usable = drafts.filter((it) => (takesState && hasEntries(it)) || hasTransactions(it))
  if (usable.length === 0) {
    throw incomplete(
      options.state === false
        ? 'it has no whole header with its transactions. Give replies to `ledger` with ' +
            '"transactions": true and "expand": true.'
        : 'it has no entries, and no whole header with its transactions. Give a dump, ledger_data ' +
            'pages, or a reply to `ledger` with "expand": true and "accounts" or "transactions".',
    )
  }
  const left = drafts.length - usable.length
  if (left > 0) {
    const lacks = takesState ? 'no entries' : 'no whole header or no transactions'
    options.onNotice?.(`Passed over: the input has ${lacks} for ${left} of its ledgers.`)
  }
  return usable
}

/** The drafts that a span takes in. */
function within(all: Draft[], span: SpanSpec | undefined, { onNotice }: ImportOptions): Draft[] {
  if (!span || all.length === 0) return all
  const sequenceOf = ({ claims }: Draft) => claims.ledger_index ?? NaN
  const find = (spec: ParsedSpec, end: 'low' | 'high'): number => {
    if (spec.by === 'sequence') return spec.sequence
    const matches = all.filter(({ claims: { ledger_hash, close_time = NaN } }) => {
      if (spec.by !== 'time') return spec.by === 'default' || ledger_hash === spec.hash
      return end === 'low' ? close_time >= spec.time : close_time <= spec.time
    })
    return matches.at(end === 'low' && spec.by === 'time' ? 0 : -1)?.claims.ledger_index ?? NaN
  }

  let chosen: Draft[]
  let asked = 'No ledger of that span is'
  if (span.kind === 'last') {
    chosen = all.slice(-span.count)
  } else if (span.kind === 'range') {
    const low = span.from ? find(span.from, 'low') : sequenceOf(all[0])
    const high = span.to ? find(span.to, 'high') : Infinity
    chosen = all.filter((draft) => {
      const sequence = sequenceOf(draft)
      return sequence >= low && sequence <= high && (sequence - low) % span.step === 0
    })
    const dayLeftOut = dayLeftOutText(span)
    if (dayLeftOut) onNotice?.(dayLeftOut, ['period'])
  } else {
    const { ledger } = span
    if (ledger.by === 'default') return all
    const sequence = find(ledger, 'high')
    chosen = all.filter((draft) =>
      ledger.by === 'hash'
        ? draft.claims.ledger_hash === ledger.hash
        : sequenceOf(draft) === sequence,
    )
    if (ledger.by !== 'time')
      asked = `Ledger ${ledger.by === 'hash' ? ledger.hash : sequence} is not`
  }
  if (chosen.length > 0) return chosen
  const { ledger_index, ledger_hash } = headerToMatch(
    all.find(({ claims }) => claims.account_hash) ?? all[0],
  )
  throw new NotFoundError(
    'LEDGER_NOT_FOUND',
    `${asked} in the input, which has ledger ${ledger_index} (${ledger_hash})` +
      `${all.length > 1 ? ' and others' : ''}.`,
  )
}
