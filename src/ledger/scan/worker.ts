import { type MessagePort, parentPort, receiveMessageOnPort, workerData } from 'node:worker_threads'
import { joinGate } from '../../base/stop-gate.js'
import { packError } from '../../base/thread-errors.js'
import { ReadHelper } from '../../nodestore/reads/helper.js'
import { Definitions } from '../../protocol/definitions.js'
import { TaggedCache } from '../../shamap/tagged-cache.js'
import { Ledger } from '../ledger.js'
import { openAnyStore } from '../open-store.js'
import type { WorkerData, WorkerOrder, WorkerReply } from './messages.js'
import type { PartRange } from './part.js'
import { scanLedger } from './scan.js'
import { PartRunner } from './task.js'

const CACHE_BYTES = 8 * 2 ** 20

const port = parentPort as MessagePort
const setup = workerData as WorkerData

joinGate(setup.gate)
const bundled = typeof setup.definitions === 'string' && Definitions.named(setup.definitions)
const definitions = (bundled || Definitions.parse(setup.definitions)).watched()
const store = openAnyStore(setup.store, setup.access)
const runner = store.then((opened) => {
  const ledger = new Ledger(setup.record, {
    store: opened,
    cache: new TaggedCache({ maxBytes: CACHE_BYTES }),
    definitions,
    verify: setup.verify,
    networkId: setup.networkId,
    folders: [],
    access: setup.access,
    scan: scanLedger,
  })
  return PartRunner.load(ledger, setup.plan)
})

// A failure to start is reported with each range.
let queue: Promise<unknown> = runner.catch(() => undefined)
const waiting: PartRange[] = []

function take(order: WorkerOrder): void {
  if (order === 'stop') {
    waiting.length = 0
    queue = queue.then(() => ReadHelper.stop()).then(() => process.exit())
  } else {
    waiting.push(order)
    queue = queue.then(answerNext)
  }
}

async function answerNext(): Promise<void> {
  for (let mail; (mail = receiveMessageOnPort(port));) take(mail.message as WorkerOrder)
  const range = waiting.shift()
  if (!range) return
  try {
    const metBefore = definitions.unknownsMet
    const { holes, transfers, ...outcome } = await (await runner).run(range, waiting)
    const hasMetUnknown = definitions.unknownsMet > metBefore
    const reply: WorkerReply = { outcome, holes: holes.map(packError), hasMetUnknown }
    port.postMessage(reply, transfers)
  } catch (error) {
    port.postMessage({ error: packError(error) } satisfies WorkerReply)
  }
}

port.on('message', take)
