import { spawn, spawnSync } from 'node:child_process'
import { once } from 'node:events'
import { closeSync, openSync, readdirSync, readSync, statSync } from 'node:fs'
import { join, resolve } from 'node:path'
import type { Readable } from 'node:stream'
import { text } from 'node:stream/consumers'
import { fileURLToPath } from 'node:url'

/** A built copy of this project. */
export interface Checkout {
  readonly root: string
  readonly cli: string
}

export const checkoutAt = (root: string): Checkout => ({
  root: resolve(root),
  cli: resolve(root, 'dist/bundle/cli/main.js'),
})

export const THIS_CHECKOUT = checkoutAt(fileURLToPath(new URL('../..', import.meta.url)))
export const CLI = THIS_CHECKOUT.cli

export interface Usage {
  readonly seconds: number
  readonly cpuSeconds: number
  readonly peakMegabytes: number
}

/** Runs Node with these arguments as a whole process, discarding its output. */
export async function measure(
  args: readonly string[],
  env: NodeJS.ProcessEnv = {},
): Promise<Usage> {
  const startedAt = performance.now()
  const report = new URL('./report-usage.js', import.meta.url).href
  const child = spawn(process.execPath, ['--import', report, ...args], {
    stdio: ['ignore', 'ignore', 'pipe', 'pipe'],
    env: { ...process.env, ...env },
  })
  const [errors, usage, [status]] = await Promise.all([
    text(child.stderr as Readable),
    text(child.stdio[3] as Readable),
    once(child, 'exit') as Promise<[number | null]>,
  ])
  if (status !== 0) throw new Error(`it exited with ${status}: ${errors}`)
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

/** The median wall time of a short process, in seconds. */
export function latency(args: readonly string[], runs = 11): number {
  const times = Array.from({ length: runs }, () => {
    const startedAt = performance.now()
    const { status } = spawnSync(process.execPath, args, { stdio: 'ignore' })
    if (status !== 0) throw new Error(`it exited with ${status}`)
    return (performance.now() - startedAt) / 1000
  })
  return quantile(times, 0.5)
}

/** Microseconds that `work` takes for an item: the median of five passes over all. */
export function microsEach<Item>(items: readonly Item[], work: (item: Item) => unknown): number {
  const passes = Array.from({ length: 5 }, () => {
    const startedAt = performance.now()
    for (const item of items) work(item)
    return (1000 * (performance.now() - startedAt)) / items.length
  })
  return quantile(passes, 0.5)
}

export function filesUnder(folder: string): string[] {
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

/** Reads a file, or a folder's files, into the page cache. */
export function warm(path: string): void {
  const buffer = new Uint8Array(2 ** 20)
  for (const file of filesUnder(path)) {
    const descriptor = openSync(file, 'r')
    while (readSync(descriptor, buffer) > 0);
    closeSync(descriptor)
  }
}
