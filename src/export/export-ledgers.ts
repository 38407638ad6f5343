import { join } from 'node:path'
import { invalid } from '../base/errors.js'
import type { Progress } from '../base/progress.js'
import type { NoticeListener } from '../base/remedy.js'
import { resolveOutput } from '../files/output-path.js'
import { outputExists, stageFile } from '../files/staging.js'
import type { Database } from '../ledger/database.js'
import { findSpan } from '../ledger/span/find-span.js'
import { listedWithNotices } from '../ledger/span/span.js'
import { parseSpan, type SpanOptions } from '../ledger/span/spec.js'
import { planDestination } from './destination.js'
import { describeState, type ExportOptions, writeState } from './export-ledger.js'
import { GENERATOR, type Manifest, MANIFEST_VERSION, writeManifest } from '../formats/manifest.js'
import { finishedEarlier, hasContent, removeOutput } from './resume.js'

/** What to export of several ledgers, and where to. */
export interface ExportLedgersOptions extends ExportOptions, SpanOptions {
  /** The folder that gets a `ledger_index=N` folder for each ledger. */
  readonly out: string
  /** Hears of ledgers that are left out. Default: the database's. */
  readonly onNotice?: NoticeListener
  /** Keep the ledgers that an earlier run with the same options finished. */
  readonly resume?: boolean
  /** Hears of each ledger once its folder is whole, and whether an earlier run wrote it. */
  readonly onLedger?: (manifest: Manifest, wasKept: boolean) => void
}

/** Written last, so that an export without it is known to be unfinished. */
export const LEDGER_LIST = '_ledgers.json'

export async function exportLedgers(
  database: Database,
  options: ExportLedgersOptions,
): Promise<void> {
  const { out, force, resume } = options
  if (typeof out !== 'string') throw invalid('Several ledgers need a folder.').remedy('outFolder')
  const destination = planDestination(options, 'always')
  const root = resolveOutput(out, database.files.folders)
  if (!force && !resume && hasContent(root)) {
    throw outputExists(out).remedy('resume', 'force')
  }
  const listings = listLedgers(database, options)

  const ledgers = []
  let count = 0
  for (const [position, listing] of listings.entries()) {
    options.signal?.throwIfAborted()
    const ledger = database.finder.open(listing)
    const head = describeState(ledger, destination, options)
    const folder = join(root, `ledger_index=${ledger.sequence}`)
    const kept = resume ? await finishedEarlier(folder, head, force) : undefined
    if (!kept) removeOutput(join(root, LEDGER_LIST))
    const countBefore = count
    const onProgress = (progress: Progress) => {
      count = countBefore + progress.count
      options.onProgress?.({ fraction: (position + progress.fraction) / listings.length, count })
    }
    const partition = { ...destination, out: folder, force: true }
    const manifest = kept ?? (await writeState(ledger, partition, head, { ...options, onProgress }))
    const [rows, holes] = [manifest.rows, manifest.holes.length]
    ledgers.push({ ledger_index: ledger.sequence, ledger_hash: ledger.hash, rows, holes })
    options.onLedger?.(manifest, kept !== undefined)
  }
  const list = { generator: GENERATOR, version: MANIFEST_VERSION, ledgers }
  await stageFile(join(root, LEDGER_LIST), { force: true }, (file) => writeManifest(file, list))
}

function listLedgers({ finder, onNotice }: Database, options: ExportLedgersOptions) {
  const spec = parseSpan(options)
  if (!spec) throw invalid('Say which ledgers to export, with `ledgers`, `period` or `last`.')
  const span = findSpan(finder, spec, { needs: 'state' })
  const listings = [...listedWithNotices(finder, span, options.onNotice ?? onNotice)]
  const twin = listings.find(({ sequence }, i) => listings[i - 1]?.sequence === sequence)
  if (!twin) return listings
  throw invalid(
    `The store has two ledgers ${twin.sequence}, and they cannot share a folder. ` +
      'Leave it out of the range, and export the one that you want by its hash.',
  )
}
