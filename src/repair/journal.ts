// A rebuild is a row of tasks that can take days. The journal keeps the result of each, and the
// saved state of the one that is running, so that a later run goes on from there.
import { existsSync, mkdirSync, readdirSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { InputError } from '../base/errors.js'
import { packageVersion } from '../base/process.js'
import { Pacer } from '../base/stream.js'
import { loadJson, saveJson } from '../files/saved-json.js'
import { lockFolder, removeWorkFolder } from '../files/work-folder.js'
import type { WorkSteps } from '../snapshot/work-steps.js'
import type { ReindexOptions } from './options.js'

const WORK_FOLDER = '.shamap-reindex'
const FILE = 'journal.json'

// Each save ends a run of the sort, and a merge of very many runs is slow. So the time between saves
// grows with the time that a task has taken.
const [LEAST_SAVE_MS, MOST_SAVE_MS, SAVE_SHARE] = [1000, 300_000, 0.1]

export interface Task {
  /** For people, as is `unit`. */
  readonly task: string
  readonly unit: string
  /** What else its result depends on. If this changes, it is done again, with all that follows. */
  readonly input?: string
}

/** Starts a task in a folder of its own, whose `.tmp` files go when it is done. */
export type TaskSteps<Saved, Result> = (folder: string, saved?: Saved) => WorkSteps<Saved, Result>

interface Entry {
  readonly name: string
  saved?: unknown
  done?: { readonly result: unknown }
}

interface Contents {
  readonly version: string
  readonly job: string
  readonly entries: Entry[]
}

export class Journal {
  readonly folder: string
  /** Whether an earlier run left work to go on with. */
  readonly isResumed: boolean
  readonly #contents: Contents
  readonly #lock: string
  #next = 0

  /** `job` says, for people, what is being rebuilt. Work on another job is refused. */
  constructor(
    out: string,
    job: string,
    private readonly options: Omit<ReindexOptions, 'only'>,
  ) {
    mkdirSync((this.folder = join(out, WORK_FOLDER)), { recursive: true })
    this.#lock = lockFolder(this.folder, options.out)
    // A journal that cannot be read only costs the work that it recorded.
    const earlier = loadJson<Contents>(join(this.folder, FILE), ({ entries }) =>
      entries.every(({ name }) => typeof name === 'string'),
    )
    if (earlier && earlier.job !== job && !options.force) {
      removeWorkFolder(this.#lock)
      throw new InputError(
        'OUTPUT_EXISTS',
        `${options.out} holds unfinished work on ${earlier.job}. Ask for that again to finish it.`,
      ).remedy('force')
    }
    const version = packageVersion()
    const isSame = earlier?.job === job && earlier.version === version
    this.#contents = { version, job, entries: isSame ? earlier.entries : [] }
    this.isResumed = this.#contents.entries.length > 0
  }

  /** The result of a task, which is run unless an earlier run finished it. It must survive JSON. */
  async run<Saved, Result>(task: Task, start: TaskSteps<Saved, Result>): Promise<Result> {
    const { entries } = this.#contents
    const [place, name] = [this.#next++, `${task.task} ${task.input ?? ''}`]
    const folder = join(this.folder, String(place))
    if (entries[place]?.name !== name) {
      if (entries.splice(place).length > 0) this.#write()
      entries.push({ name })
    }
    const entry = entries[place]
    if (entry.done) return entry.done.result as Result
    if (entry.saved === undefined) rmSync(folder, { recursive: true, force: true })
    mkdirSync(folder, { recursive: true })
    const result = await this.#finish(task, entry, start(folder, entry.saved as Saved | undefined))
    entries[place] = { name, done: { result } }
    this.#write()
    for (const file of readdirSync(folder)) if (file.endsWith('.tmp')) rmSync(join(folder, file))
    return result
  }

  /** Ends this run. Unless the work is to be kept for the next, it is removed. */
  close({ keep }: { readonly keep: boolean }): void {
    const file = join(this.folder, FILE)
    if (!keep) rmSync(file, { force: true })
    removeWorkFolder(this.#lock)
    if (!existsSync(file)) rmSync(this.folder, { recursive: true, force: true })
  }

  async #finish<Result>({ task, unit }: Task, entry: Entry, steps: WorkSteps<unknown, Result>) {
    const { signal, onProgress } = this.options
    const began = performance.now()
    const pacer = new Pacer() // Without the signal, since a stop must save first.
    let [saveAt, count] = [began + LEAST_SAVE_MS, 0]
    try {
      for (let next = steps.next(); ; next = steps.next()) {
        if (next.done) {
          onProgress?.({ task, unit, fraction: 1, count })
          return next.value
        }
        const step = next.value
        const now = performance.now()
        count = step.count
        onProgress?.({ task, unit, fraction: Math.min(step.fraction, 0.999), count })
        if (pacer.isDue) await pacer.pause()
        if (now >= saveAt || step.mustSave || signal?.aborted) {
          entry.saved = step.save()
          this.#write()
          const wait = Math.min(MOST_SAVE_MS, Math.max(LEAST_SAVE_MS, SAVE_SHARE * (now - began)))
          saveAt = performance.now() + wait
        }
        signal?.throwIfAborted()
      }
    } finally {
      steps.return(undefined as Result)
    }
  }

  #write(): void {
    saveJson(join(this.folder, FILE), this.#contents, { flush: true })
  }
}

/** The steps of work that cannot be saved, and starts again after a stop. */
export function* unsaved<Result>(
  steps: Generator<{ fraction: number; count: number }, Result>,
): WorkSteps<undefined, Result> {
  try {
    for (let next = steps.next(); ; next = steps.next()) {
      if (next.done) return next.value
      yield { ...next.value, save: () => undefined }
    }
  } finally {
    steps.return(undefined as Result)
  }
}
