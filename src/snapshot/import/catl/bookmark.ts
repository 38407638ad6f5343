// Lets a rerun go on where an import stopped, without reading the files again up to there.
import { rmSync, writeFileSync } from 'node:fs'
import { packageVersion } from '../../../base/process.js'
import { hashPayload } from '../../../bytes/native-hash.js'
import { resolveOutput } from '../../../files/output-path.js'
import { loadJson, saveJson } from '../../../files/saved-json.js'
import type { CompleteHeader } from '../../../protocol/header.js'
import type { Place } from './body.js'

export interface Bookmark {
  /** Which of the files. */
  readonly file: number
  /** The last ledger that was written, and where it ends. */
  readonly header: CompleteHeader
  readonly place: Place
  /** The first sequence of the span. */
  readonly low: number
}

/** `OUT.bookmark`. It only saves time, so one that cannot be read or written is done without. */
export class BookmarkFile {
  readonly #path: string

  /** `job` is all that a rerun must have in common with the run that it follows. */
  constructor(
    out: string,
    private readonly job: unknown,
  ) {
    this.#path = `${resolveOutput(out)}.bookmark`
  }

  read(): Bookmark | undefined {
    const saved = this.#saved()
    return saved && saved.seal === this.#seal(saved.bookmark) ? saved.bookmark : undefined
  }

  write(bookmark: Bookmark): void {
    attempt(() => {
      // A file of someone else's may have that name.
      if (!this.#saved()) writeFileSync(this.#path, '{"bookmark":{}}', { flag: 'wx' })
      saveJson(this.#path, { bookmark, seal: this.#seal(bookmark) })
    })
  }

  remove(): void {
    if (this.#saved()) attempt(() => rmSync(this.#path))
  }

  #saved() {
    return loadJson<{ bookmark: Bookmark; seal?: string }>(this.#path, (it) => Boolean(it.bookmark))
  }

  /** Shows up a bookmark that is damaged, or of another job or release. */
  #seal(bookmark: Bookmark): string {
    return hashPayload(Buffer.from(JSON.stringify([packageVersion(), this.job, bookmark])))
  }
}

function attempt(change: () => void): void {
  try {
    change()
  } catch {
    // The next run reads the files from their start.
  }
}
