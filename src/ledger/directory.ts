import { type HashLike, parseHash } from '../bytes/hex.js'
import { type DirectoryPage, directoryPages } from '../protocol/directory.js'
import type { ReadView } from '../queries/read-view.js'

/** A position in a directory, as in the server's `cdirFirst` and `cdirNext`. */
export class DirectoryCursor {
  readonly #ledger: ReadView
  readonly #root: string
  #pages: Iterator<DirectoryPage, undefined> | undefined
  #page: DirectoryPage | undefined
  #index = -1

  /** @internal */
  constructor(ledger: ReadView, root: HashLike) {
    this.#ledger = ledger
    this.#root = parseHash(root)
  }

  /** The page that lists the current key. */
  get page(): DirectoryPage | undefined {
    return this.#page
  }

  /** The current key's position in its page. */
  get index(): number {
    return this.#index
  }

  /** Moves to the first key. Undefined if the directory is empty or does not exist. */
  cdirFirst(): string | undefined {
    this.#pages = directoryPages(this.#root, (key) => this.#ledger.get(key))
    return this.#turnPage(this.#pages)
  }

  /** Moves to the next key, over any empty pages. Undefined at the end. */
  cdirNext(): string | undefined {
    if (!this.#pages) return this.cdirFirst()
    return this.#page?.keys[++this.#index] ?? this.#turnPage(this.#pages)
  }

  #turnPage(pages: Iterator<DirectoryPage, undefined>): string | undefined {
    this.#index = 0
    do this.#page = pages.next().value
    while (this.#page?.keys.length === 0)
    return this.#page?.keys[0]
  }
}
