// Loaded ahead of the command. It causes the fault that FAULT names, and at the end tells the file
// REPORT which write failed, if any, and how many of the command's threads answered.
import fs from 'node:fs'
import { syncBuiltinESMExports } from 'node:module'
import threads from 'node:worker_threads'

const fault = JSON.parse(process.env.FAULT)
const { writeFileSync } = fs
const answered = new Set()
let [writes, running] = [0, 0]
let lastFile, failed

// No flag sets these options of a scan. As defaults of every object they reach it all the same, so
// that a small ledger is read on threads and in several parts.
for (const [name, value] of Object.entries({ threadsFrom: 0, partEntries: 16 })) {
  if (!fault.keepsDefaults) Object.defineProperty(Object.prototype, name, { value, writable: true })
}

const withCode = (code) => Object.assign(new Error(code), { code })

// With no thread running, writes in a row to one file count as one: a key file takes hundreds.
function nextFailure(file) {
  if (running === 0 && typeof file === 'number' && file === lastFile) return undefined
  lastFile = file
  if (++writes !== fault.write) return undefined
  failed = { isStdout: file === 'stdout', hadThreads: running > 0 }
  return withCode('ENOSPC')
}

function failWrites(owner, names) {
  for (const name of names) {
    const original = owner[name]
    owner[name] = function (...args) {
      const failure = nextFailure(name === 'writeSync' ? args[0] : undefined)
      if (failure) throw failure
      return original.apply(this, args)
    }
  }
}

async function watchWrites() {
  const handle = await fs.promises.open(new URL(import.meta.url))
  await handle.close()
  failWrites(Object.getPrototypeOf(handle), ['write', 'datasync'])
  failWrites(fs, ['writeSync', 'writeFileSync', 'fsyncSync'])
  const write = process.stdout.write.bind(process.stdout)
  process.stdout.write = (data, done) => {
    const failure = nextFailure('stdout')
    return failure ? process.nextTick(done, failure) : write(data, done)
  }
}

function watchThreads() {
  let started = 0
  threads.Worker = class extends threads.Worker {
    constructor(...args) {
      if (++started === fault.thread) throw withCode('ERR_WORKER_INIT_FAILED')
      super(...args)
      running++
      this.on('exit', () => running--)
      this.on('message', () => {
        answered.add(this)
        if (fault.stray) throw new Error('A stray error')
      })
    }

    // The pause lets replies arrive after the thread was told to stop.
    async terminate() {
      if (failed) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 150)
      this.isStopping = true
      await super.terminate()
      if (fault.stall || this.isLetGo) await new Promise(() => {})
    }

    // The process may end before a stopping thread that is let go has stopped. Here it always does.
    unref() {
      this.isLetGo = this.isStopping
      super.unref()
    }
  }
}

if (threads.isMainThread) {
  await watchWrites()
  watchThreads()
  syncBuiltinESMExports()
  process.on('exit', () => {
    const report = JSON.stringify({ failed, threads: answered.size })
    fault.write = undefined
    writeFileSync(process.env.REPORT, report)
  })
}
