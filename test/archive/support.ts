import * as fs from 'node:fs'
import { join } from 'node:path'
import { onTestFinished } from 'vitest'
import { extractLedgers, openDatabase } from '#src/index.js'
import { ArchiveWriter } from '#src/snapshot/archive/writer.js'
import { Pace } from '#src/snapshot/pace.js'
import { startWebHost } from '../../dist/bench/web-host.js'
import { bytesOf } from '../support/build.js'
import { scratchDir } from '../support/files.js'

export const MANIFEST = 'shamap-archive.json'
export const PACE = new Pace({})

/** Regions of a few leaves, so that a small state has slots on several levels. */
export const TINY = { regionBytes: 2000, rootBytes: 3000, slots: 6 }

export const newFolder = () => join(scratchDir(), 'archive')

/** Archives ranges of a database, one addition for each. */
export async function archiveOf(source, ranges = ['..'], out = newFolder(), options = {}) {
  const database = await openDatabase(source)
  try {
    for (const ledgers of ranges) {
      await extractLedgers(database, { ledgers, store: 'archive', out, ...options })
    }
  } finally {
    await database.close()
  }
  return out
}

export async function listOf(rows) {
  const all = []
  for await (const row of rows) all.push(row)
  return all
}

export const filesOf = (folder) => fs.readdirSync(folder).filter((name) => name.endsWith('.seg'))
export const manifestOf = (folder) => JSON.parse(fs.readFileSync(join(folder, MANIFEST), 'utf8'))

const leavesOf = (tree) => Array.from(tree, ([key, value]) => [bytesOf(key), value])

/** What a writer takes for a ledger: its whole state, or with `parent` the changes since. */
export function stepOf(ledger, parent = undefined, { withTree = false } = {}) {
  const changes = () =>
    Array.from(parent.state.diff(ledger.state), ({ key, after }) => [bytesOf(key), after?.value])
  return {
    header: ledger.header,
    transactions: leavesOf(ledger.transactionTree),
    state: parent
      ? { changes: changes(), tree: withTree ? ledger.state : undefined }
      : { leaves: [leavesOf(ledger.state)] },
  }
}

/** Adds steps in one run of a writer, and commits. */
export async function write(folder, steps, options = {}) {
  const writer = new ArchiveWriter(folder, options)
  try {
    for (const step of steps) await writer.add(step, PACE)
    await writer.commit()
  } finally {
    await writer.close()
  }
  return folder
}

/** Serves a folder for the length of the test. Each has a port, and so a cache, of its own. */
export async function hostOf(folder) {
  const host = await startWebHost(folder)
  onTestFinished(() => host.close())
  return host
}
