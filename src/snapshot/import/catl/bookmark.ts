// Lets a rerun go on where an import stopped, without reading the files again up to there.
import { readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs'
import { packageVersion } from '../../../base/process.js'
import { hashPayload } from '../../../bytes/native-hash.js'
import { resolveOutput } from '../../../files/output-path.js'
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
    return saved?.bookmark && saved.seal === this.#seal(saved.bookmark) ? saved.bookmark : undefined
  }

  write(bookmark: Bookmark): void {
    const temporary = `${this.#path}.new`
    attempt(() => {
      // A file of someone else's may have that name.
      if (!this.#saved()?.bookmark) writeFileSync(this.#path, '{"bookmark":{}}', { flag: 'wx' })
      writeFileSync(temporary, JSON.stringify({ bookmark, seal: this.#seal(bookmark) }))
      renameSync(temporary, this.#path)
    })
  }

  remove(): void {
    if (this.#saved()?.bookmark) attempt(() => rmSync(this.#path))
  }

  #saved() {
    type Saved = { bookmark?: Bookmark; seal?: string } | null
    return attempt(() => JSON.parse(readFileSync(this.#path, 'utf8')) as Saved)
  }

  /** Shows up a bookmark that is damaged, or of another job or release. */
  #seal(bookmark: Bookmark): string {
    return hashPayload(Buffer.from(JSON.stringify([packageVersion(), this.job, bookmark])))
  }
}

function attempt<Result>(action: () => Result): Result | undefined {
  try {
    return action()
  } catch {
    return undefined
  }
}
