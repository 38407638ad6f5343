// Chooses how to import, by the kind of source.
import { codeOf, invalid, remediesOf } from '../../base/errors.js'
import { loadDefinitions } from '../../ledger/open-database.js'
import { parseLedgerSpec } from '../../ledger/ledger-spec.js'
import { parseSpan } from '../../ledger/span/spec.js'
import type { ImportOptions, Written } from '../options.js'
import { writeHistory } from '../write-history.js'
import { findCatlFiles } from './catl/file.js'
import { Download, type Wanted } from './download.js'
import { stepsInFiles } from './files.js'
import { findFiles } from './find-files.js'
import { isUrl } from './server.js'

const DOWNLOADING = 0.9
const BAD_DATA = ['DUMP_INCOMPLETE', 'DUMP_ALTERED', 'MALFORMED_INPUT']

export async function importSources(
  sources: readonly string[],
  options: ImportOptions,
): Promise<Written> {
  const span = parseSpan(options)
  const catl = await findCatlFiles(sources, options)
  if (catl) return (await import('./catl/import.js')).importCatl(catl, span, options)
  const url = sources.find(isUrl)
  if (sources.length === 0 || (url && sources.length > 1)) {
    throw invalid("Name files and folders, or one server's URL alone.")
  }
  const definitions = loadDefinitions(options.definitions)
  const download = url === undefined ? undefined : new Download(url, definitions, options)
  const given = download ? [] : findFiles(sources)

  try {
    const source = { name: 'the input', isAtomic: () => true }
    const written = await writeHistory(options, source, async function* (store, whole) {
      const wanted = download && parseWanted(options.ledger)
      const files = wanted ? [await download.run(wanted, whole.part(0, DOWNLOADING))] : given
      const pace = whole.part(download ? DOWNLOADING : 0, 1)
      pace.tally.count = 0
      yield* stepsInFiles({ files, span, definitions, scratch: store.scratch() }, options, pace)
    })
    download?.discard()
    return written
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
