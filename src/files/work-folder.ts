import { createHash } from 'node:crypto'
import { mkdtempSync, readdirSync, rmSync } from 'node:fs'
import { hostname } from 'node:os'
import { join } from 'node:path'
import { isRunning } from '../base/process.js'

// The name tells which process owns a folder, so that a later run can clear up after a kill.
// Several machines may write to one disk, and each can judge only its own processes.
const HOST = createHash('sha256').update(hostname()).digest('hex').slice(0, 8)
const NAME = /^\.shamap-partial-([0-9a-f]{8})-(\d+)-\w{6}$/
const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const

const open = new Set<string>()

export const isWorkFolder = (name: string): boolean => NAME.test(name)

/** A hidden folder in `parent` that does not outlive the process, unless that is killed outright. */
export function makeWorkFolder(parent: string): string {
  removeAbandoned(parent)
  const folder = mkdtempSync(join(parent, `.shamap-partial-${HOST}-${process.pid}-`))
  if (open.size === 0) {
    process.on('exit', removeAll)
    for (const signal of SIGNALS) process.prependOnceListener(signal, onSignal)
  }
  open.add(folder)
  return folder
}

export function removeWorkFolder(folder: string): void {
  open.delete(folder)
  if (open.size === 0) {
    process.off('exit', removeAll)
    for (const signal of SIGNALS) process.off(signal, onSignal)
  }
  rmSync(folder, { recursive: true, force: true, maxRetries: 3 })
}

function removeAll(): void {
  for (const folder of open) removeWorkFolder(folder)
}

// A program with its own listener decides for itself whether the signal ends it.
function onSignal(signal: NodeJS.Signals): void {
  if (process.listenerCount(signal) > 0) return
  removeAll()
  process.kill(process.pid, signal)
}

function removeAbandoned(parent: string): void {
  try {
    for (const name of readdirSync(parent)) {
      const [, host, pid] = NAME.exec(name) ?? []
      if (host === HOST && !isRunning(Number(pid))) rmSync(join(parent, name), { recursive: true })
    }
  } catch {
    // What another user left, or what we may not list, does not stand in our way.
  }
}
