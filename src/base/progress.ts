/** How far a long job has come. */
export interface Progress {
  /** From 0 to 1. */
  readonly fraction: number
  /** Entries, or whatever the job counts, so far. */
  readonly count: number
  /** What `count` counts, in a job that has stages. Each stage then has its own `fraction`. */
  readonly unit?: string
}

/** What every job that reads a whole ledger accepts. */
export interface WorkOptions {
  /** Threads to read with. Default: one for each core, up to 8. Results never depend on it. */
  readonly jobs?: number
  /** Stops the job, which then throws the signal's reason. */
  readonly signal?: AbortSignal
  /** Called now and then as the job goes on. */
  readonly onProgress?: (progress: Progress) => void
}
