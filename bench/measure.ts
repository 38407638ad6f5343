import { spawn, spawnSync } from 'node:child_process'
import { once } from 'node:events'
import { closeSync, existsSync, openSync, readdirSync, readSync, statSync } from 'node:fs'
import { join } from 'node:path'
import type { Readable } from 'node:stream'
import { text } from 'node:stream/consumers'
import { fileURLToPath } from 'node:url'

export const built = (path: string): string => fileURLToPath(new URL(path, import.meta.url))
export const CLI = built('../bundle/cli/main.js')

export interface Usage {
  readonly seconds: number
  readonly cpuSeconds: number
  readonly peakMegabytes: number
}

/** Runs Node with these arguments as a whole process, discarding its output. */
export async function measure(args: readonly string[]): Promise<Usage> {
  const startedAt = performance.now()
  const report = new URL('./report-usage.js', import.meta.url).href
  const child = spawn(process.execPath, ['--import', report, ...args], {
    stdio: ['ignore', 'ignore', 'pipe', 'pipe'],
  })
  const [errors, usage, [status]] = await Promise.all([
    text(child.stderr as Readable),
    text(child.stdio[3] as Readable),
    once(child, 'exit') as Promise<[number | null]>,
  ])
  if (status !== 0) throw new Error(`node ${args.join(' ')} exited with ${status}:\n${errors}`)
  const { userCPUTime, systemCPUTime, maxRSS } = JSON.parse(usage) as NodeJS.ResourceUsage
  return {
    seconds: (performance.now() - startedAt) / 1000,
    cpuSeconds: (userCPUTime + systemCPUTime) / 1e6,
    peakMegabytes: (maxRSS * 1024) / 1e6,
  }
}

export function quantile(values: readonly number[], fraction: number): number {
  return values.toSorted((a, b) => a - b)[Math.floor(fraction * (values.length - 1))]
}

/** The run with the median time, and the highest peak of all. */
export async function medianRun(runs: number, run: () => Promise<Usage>): Promise<Usage> {
  const usages: Usage[] = []
  while (usages.length < runs) usages.push(await run())
  const peakMegabytes = Math.max(...usages.map((usage) => usage.peakMegabytes))
  return { ...usages.sort((a, b) => a.seconds - b.seconds)[runs >> 1], peakMegabytes }
}

/** The median wall time of a short process, in milliseconds. */
export function latency(args: readonly string[]): number {
  const times = Array.from({ length: 21 }, () => {
    const startedAt = performance.now()
    const { status } = spawnSync(process.execPath, args, { stdio: 'ignore' })
    if (status !== 0) throw new Error(`node ${args.join(' ')} exited with ${status}`)
    return performance.now() - startedAt
  })
  return quantile(times, 0.5)
}

function filesUnder(folder: string): string[] {
  if (statSync(folder).isFile()) return [folder]
  return readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => join(entry.parentPath, entry.name))
}

/** Drops a folder's files from the page cache. Returns false without GNU dd, which does it. */
export function evict(folder: string): boolean {
  spawnSync('sync')
  return filesUnder(folder).every(
    (file) => spawnSync('dd', [`if=${file}`, 'iflag=nocache', 'count=0']).status === 0,
  )
}

/** Reads a file, or a folder's files, into the page cache. Returns false if there is no such path. */
export function warm(path: string): boolean {
  if (!existsSync(path)) return false
  const buffer = new Uint8Array(2 ** 20)
  for (const file of filesUnder(path)) {
    const descriptor = openSync(file, 'r')
    while (readSync(descriptor, buffer) > 0);
    closeSync(descriptor)
  }
  return true
}
