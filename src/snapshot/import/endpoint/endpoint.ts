// Imports from an endpoint: one ledger, a run of them, or those of an account.
import { invalid, ShamapError } from '../../../base/errors.js'
import { definitionsOf } from '../../../ledger/identify-network.js'
import { loadDefinitions } from '../../../ledger/open-database.js'
import { chainOfHeaders } from '../../../ledger/same-chain.js'
import { ALL_LEDGERS, NEWEST_LEDGER, type SpanSpec } from '../../../ledger/span/spec.js'
import { parseAddress } from '../../../protocol/address.js'
import { counted } from '../../../protocol/display.js'
import type { ImportOptions, Written } from '../../options.js'
import { type HistoryView, type Producer, writeHistory } from '../../write-history.js'
import { stepsOfAccount } from './account.js'
import { Download, type Wanted } from './download.js'
import { absentText, type Job } from './fetcher.js'
import { Holdings } from './holdings.js'
import { Remote } from './remote.js'
import { stepsOfRun } from './run.js'
import { Server } from './server.js'

export async function importFromEndpoint(
  url: string,
  given: SpanSpec | undefined,
  asked: ImportOptions,
): Promise<Written> {
  const accounts = [...new Set([asked.account ?? []].flat().map(parseAddress))]
  if (accounts.length > 0 && given?.kind === 'range' && given.step > 1) {
    throw invalid("An account's history has no step. Give a range without one.")
  }
  let kept = 0
  const options: ImportOptions = {
    ...asked,
    ...(accounts.length > 0 && { state: false }),
    onWritten(headers) {
      kept += headers.length
      return asked.onWritten?.(headers)
    },
  }
  const spec = given ?? (accounts.length > 0 ? ALL_LEDGERS : NEWEST_LEDGER)
  const definitions = loadDefinitions(options.definitions)
  const server = new Server(url.trim(), options)
  try {
    const remote = new Remote(server, definitions, options.transactions !== false)
    const download = new Download(remote, options)
    const one = options.state === false ? undefined : wantedBy(spec)
    // One whole ledger for a new store needs no more than its own replies.
    const known = one ? undefined : await holdingsOf(remote, options)
    let job: Job | undefined

    const produce: Producer = async function* (store, pace) {
      if (one && store.isNew) return yield* download.steps(one, store, pace)
      const holdings = known ?? (await holdingsOf(remote, options))
      const span = await holdings.resolve(
        goingOn(spec, holdings, download, options),
        options.onNotice,
      )
      job = { remote, holdings, span, store, options, absent: [] }
      await expectChain(store, holdings, span.low, server.name)
      if (accounts.length === 0) yield* stepsOfRun(job, download)
      for (const account of accounts) yield* stepsOfAccount(job, account)
    }
    const source = {
      name: server.name,
      isSlow: true,
      networkId: known?.networkId,
      definitions: known && remote.definitions,
    }
    const written = await writeHistory(options, source, produce)
    if (job) expectAll(job)
    return written
  } catch (error) {
    if (kept > 0 && error instanceof ShamapError) {
      error.message +=
        ` What was fetched is kept in ${options.out} (${counted(kept, 'ledger')}), and a rerun ` +
        'fetches only the rest.'
    }
    throw error
  } finally {
    server.close()
  }
}

function wantedBy(spec: SpanSpec): Wanted | undefined {
  if (spec.kind !== 'one' || spec.ledger.by === 'time') return undefined
  const { ledger } = spec
  if (ledger.by === 'default') return {}
  return ledger.by === 'hash' ? { ledger_hash: ledger.hash } : { ledger_index: ledger.sequence }
}

async function holdingsOf(remote: Remote, options: ImportOptions): Promise<Holdings> {
  const holdings = await Holdings.of(remote)
  const known = options.definitions === undefined ? definitionsOf(holdings.networkId) : undefined
  if (known) remote.definitions = known
  return holdings
}

/** The newest ledgers have moved on since a download was stopped. Its state is still worth having. */
function goingOn(
  spec: SpanSpec,
  { newest }: Holdings,
  download: Download,
  options: ImportOptions,
): SpanSpec {
  const sequence = options.state === false ? undefined : download.unfinished()
  if (sequence === undefined) return spec
  if (spec.kind === 'last') {
    return { ...spec, count: Math.max(spec.count, newest.ledger_index - sequence + 1) }
  }
  const isNewest = spec.kind === 'one' && spec.ledger.by === 'default'
  return isNewest ? { kind: 'one', ledger: { by: 'sequence', sequence } } : spec
}

/** Asks the endpoint for a ledger that the store has. If it has none of those, what is fetched decides. */
async function expectChain(store: HistoryView, holdings: Holdings, low: number, name: string) {
  for (const held of [
    store.nearest(holdings.newest.ledger_index, 'below'),
    store.nearest(low, 'above'),
  ]) {
    const header = held && (await holdings.header(held.header.ledger_index))
    if (header) return store.expectChain(chainOfHeaders([header], name))
  }
}

function expectAll(job: Job): void {
  const { holdings, span, absent } = job
  const parts = [span.lackingStart ?? [], absent.length > 0 ? absentText(job) : []].flat()
  if (parts.length > 0) throw holdings.lacks(parts.join(', and '))
}
