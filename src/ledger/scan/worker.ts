import { type MessagePort, parentPort, workerData } from 'node:worker_threads'
import { borrowFiles } from '../../bytes/file.js'
import { openStore } from '../../nodestore/backends.js'
import { Definitions } from '../../protocol/definitions.js'
import { TaggedCache } from '../../shamap/tagged-cache.js'
import { Ledger } from '../ledger.js'
import { packError, type WorkerReply, type WorkerSetup } from './messages.js'
import type { PartRange } from './part.js'
import { scanLedger } from './scan.js'
import { loadTask } from './task.js'

const CACHE_BYTES = 8 * 2 ** 20

const port = parentPort as MessagePort
const setup = workerData as WorkerSetup

borrowFiles(setup.files)
const store = openStore(setup.store)
const runner = store.then((opened) => {
  const ledger = new Ledger(setup.record, {
    store: opened,
    cache: new TaggedCache({ maxBytes: CACHE_BYTES }),
    definitions: setup.definitions ? Definitions.parse(setup.definitions) : Definitions.xrpl,
    verify: setup.verify,
    networkId: setup.networkId,
    folders: [],
    scan: scanLedger,
  })
  return loadTask(ledger, setup.plan)
})

async function answer(range: PartRange): Promise<void> {
  try {
    const { holes, transfers, ...outcome } = await (await runner)(range)
    port.postMessage({ outcome, holes: holes.map(packError) } satisfies WorkerReply, transfers)
  } catch (error) {
    port.postMessage({ error: packError(error) } satisfies WorkerReply)
  }
}

// A failure to start is reported with each range.
let queue: Promise<unknown> = runner.catch(() => undefined)
port.on('message', (range: PartRange) => {
  queue = queue.then(() => answer(range))
})
