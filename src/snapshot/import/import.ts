import { codeOf, invalid, NotFoundError, remediesOf } from '../../base/errors.js'
import type { LedgerRecord } from '../../ledger/catalog/catalog.js'
import { loadDefinitions } from '../../ledger/database.js'
import { parseLedgerSpec } from '../../ledger/ledger-spec.js'
import type { LedgerHeader } from '../../protocol/header.js'
import type { ImportOptions } from '../options.js'
import { writeSnapshot } from '../target.js'
import { Download, isWanted, type Wanted } from './download.js'
import { type Draft, draftsOf } from './drafts.js'
import { incomplete } from './errors.js'
import { findFiles } from './find-files.js'
import { PieceReader } from './piece-reader.js'
import { headerToMatch, rebuild } from './rebuild.js'
import { isUrl } from './server.js'

// For progress: the shares of the time that reading takes, and a download before it.
const READING = 0.65
const DOWNLOADING = 0.9

const BAD_DATA = ['DUMP_INCOMPLETE', 'DUMP_ALTERED', 'MALFORMED_INPUT']

export async function importSources(
  sources: readonly string[],
  options: ImportOptions,
): Promise<LedgerHeader[]> {
  const url = sources.find(isUrl)
  if (sources.length === 0 || (url && sources.length > 1)) {
    throw invalid("Name files and folders, or one server's URL alone.")
  }
  const wanted = parseWanted(options.ledger)
  const definitions = loadDefinitions(options.definitions)
  const download = url === undefined ? undefined : new Download(url, definitions, options)
  const given = download ? [] : findFiles(sources)

  try {
    const headers = await writeSnapshot(options, [], async (put, whole, scratch) => {
      const files = download ? [await download.run(wanted, whole.part(0, DOWNLOADING))] : given
      const pace = whole.part(download ? DOWNLOADING : 0, 1)
      pace.tally.count = 0
      const reader = new PieceReader(scratch, definitions, options.transactions !== false)
      try {
        await reader.read(files, pace.part(0, READING))
        for (const reason of reader.passedOver) options.onNotice?.(`Passed over: ${reason}.`)
        const drafts = chooseDrafts(draftsOf(reader.pieces), wanted, options)
        drafts.forEach(headerToMatch)
        const records: LedgerRecord[] = []
        for (const [i, draft] of drafts.entries()) {
          const share = pace.part(READING, 1).part(i / drafts.length, (i + 1) / drafts.length)
          records.push(await rebuild(draft, reader, put, share))
          await share.pause(1)
        }
        return records
      } finally {
        reader.close()
      }
    })
    download?.discard()
    return headers
  } catch (error) {
    // The pages are of use as long as only the transactions are at fault.
    const hasBadPages =
      BAD_DATA.includes(codeOf(error) ?? '') && !remediesOf(error).includes('noTransactions')
    if (hasBadPages) download?.discard()
    throw error
  }
}

function parseWanted(ledger: ImportOptions['ledger']): Wanted {
  const spec = parseLedgerSpec(ledger)
  if (spec.by === 'default') return {}
  if (spec.by === 'hash') return { ledger_hash: spec.hash }
  if (spec.by === 'sequence') return { ledger_index: spec.sequence }
  throw invalid('Name the ledger to import by its sequence or its hash.')
}

function chooseDrafts(all: Draft[], wanted: Wanted, { onNotice }: ImportOptions): Draft[] {
  const drafts = all.filter(({ claims }) => isWanted(claims, wanted))
  if (drafts.length === 0 && all.length > 0) {
    const { ledger_index, ledger_hash } = headerToMatch(all[0])
    throw new NotFoundError(
      'LEDGER_NOT_FOUND',
      `Ledger ${wanted.ledger_hash ?? wanted.ledger_index ?? ''} is not in the input, which has ` +
        `ledger ${ledger_index} (${ledger_hash})${all.length > 1 ? ' and later ones' : ''}.`,
    )
  }
  const hasState = ({ pieces }: Draft) =>
    pieces.some(({ state, manifest }) => state ?? manifest?.content === 'state')
  const usable = drafts.filter(hasState)
  if (usable.length === 0) {
    throw incomplete(
      'it has no entries. Give a dump, ledger_data pages, or a reply to `ledger` with ' +
        '"accounts": true and "expand": true.',
    )
  }
  const left = drafts.length - usable.length
  if (left > 0) onNotice?.(`Passed over: the input has no entries for ${left} of its ledgers.`)
  return usable
}
