import { removeWorkFolders, watchWorkFolders } from '../files/work-folder.js'

export const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const

/**
 * Removes unfinished output when a signal ends the command. It listens only while there is some,
 * because a listener keeps Ctrl-C from stopping a synchronous read.
 */
export function cleanUpOnSignals(): void {
  watchWorkFolders((hasAny) => {
    for (const signal of SIGNALS) {
      if (hasAny) process.prependOnceListener(signal, onSignal)
      else process.off(signal, onSignal)
    }
  })
}

/** How long a job may take to save its work after a signal. */
const GRACE_MS = 5000

let isSaving = false

/**
 * Runs a job that keeps its work if it is stopped. A signal first only aborts it, and ends the
 * process when it has finished, at a second signal, or after a few seconds.
 */
export async function savingOnSignals<Result>(
  run: (signal: AbortSignal) => Promise<Result>,
): Promise<Result> {
  const stop = new AbortController()
  const stopListening = (): void => {
    isSaving = false
    for (const signal of SIGNALS) process.off(signal, onStop)
  }
  const end = (): void => {
    stopListening()
    for (const signal of SIGNALS) process.off(signal, onSignal)
    onSignal(stop.signal.reason as NodeJS.Signals)
  }
  function onStop(signal: NodeJS.Signals): void {
    if (stop.signal.aborted) end()
    else setTimeout(end, GRACE_MS)
    stop.abort(signal)
  }
  isSaving = true
  for (const signal of SIGNALS) process.on(signal, onStop)
  try {
    return await run(stop.signal)
  } finally {
    if (stop.signal.aborted) end()
    else stopListening()
  }
}

function onSignal(signal: NodeJS.Signals): void {
  if (isSaving) return
  removeWorkFolders()
  // The browser listens too, and ends the process once it has restored the terminal.
  if (process.listenerCount(signal) === 0) process.kill(process.pid, signal)
}
