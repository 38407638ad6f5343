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

function onSignal(signal: NodeJS.Signals): void {
  removeWorkFolders()
  // The browser listens too, and ends the process once it has restored the terminal.
  if (process.listenerCount(signal) === 0) process.kill(process.pid, signal)
}
