// Loaded before a measured program: reports its CPU time and peak memory on descriptor 3.
import { readFileSync, writeSync } from 'node:fs'
import { isMainThread } from 'node:worker_threads'

function usage(): NodeJS.ResourceUsage {
  const own = process.resourceUsage()
  if (process.platform !== 'linux') return own
  // There `maxRSS` starts from the size of the parent, which may have just generated a store.
  const peak = /^VmHWM:\s*(\d+)/m.exec(readFileSync('/proc/self/status', 'utf8'))
  return peak ? { ...own, maxRSS: Number(peak[1]) } : own
}

if (isMainThread) process.on('exit', () => writeSync(3, JSON.stringify(usage())))
