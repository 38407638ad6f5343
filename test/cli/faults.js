// Loaded ahead of the command. It causes the fault that FAULT names, and at the end tells the file
// REPORT how many writes the command tried and how many of its threads answered.
import fs from 'node:fs'
import { syncBuiltinESMExports } from 'node:module'
import threads from 'node:worker_threads'

const fault = JSON.parse(process.env.FAULT)
const { writeFileSync } = fs
const answered = new Set()
let [writes, running] = [0, 0]
let lastFile

const withCode = (code) => Object.assign(new Error(code), { code })

// With no thread running, writes in a row to one file count as one: a key file takes hundreds.
function nextFailure(file) {
  if (running === 0 && file !== undefined && file === lastFile) return undefined
  lastFile = file
  return ++writes === fault.write ? withCode('ENOSPC') : undefined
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
    const failure = nextFailure()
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
    terminate() {
      if (fault.write) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 150)
      const stopped = super.terminate()
      return fault.stall ? new Promise(() => {}) : stopped
    }
  }
}

if (threads.isMainThread) {
  await watchWrites()
  watchThreads()
  syncBuiltinESMExports()
  process.on('exit', () => {
    const report = JSON.stringify({ writes, threads: answered.size })
    fault.write = undefined
    writeFileSync(process.env.REPORT, report)
  })
}
