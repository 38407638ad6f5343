// An archive as the store of a database.
import { statSync } from 'node:fs'
import { closed, InputError, ShamapError, StoreError } from '../base/errors.js'
import type { FileAccess } from '../bytes/file.js'
import type { FileSet } from '../bytes/file-set.js'
import { fromHex, toHex } from '../bytes/hex.js'
import { openFileSet } from '../net/open-file-set.js'
import type { NodeStore, StoreInfo, StoreLocation, TreeOrigin } from '../nodestore/node-store.js'
import { encodeHeader } from '../protocol/header.js'
import { Archive } from './archive.js'
import {
  type Manifest,
  MANIFEST_NAME,
  MAX_MANIFEST_BYTES,
  parseManifest,
  VERSION,
} from './format.js'
import { HashPlace } from './postings.js'
import { type TreeRegions, TreeStore } from './tree-store.js'

// A worker walks each region once, and there may be many workers.
const WORKER_CACHE_BYTES = 12 * 2 ** 20
const ASK_EVERY_MS = 30_000

/** Undefined if there is none. */
export function readManifest(files: FileSet): Manifest | undefined {
  const bytes = files.readLatest(MANIFEST_NAME, MAX_MANIFEST_BYTES)
  return bytes && parseManifest(bytes, `${files.root}/${MANIFEST_NAME}`)
}

export class ArchiveStore implements NodeStore {
  readonly archive: Archive
  /** The newest ledger whose trees this thread has read. */
  newestRead: number | undefined
  #stamp: string | undefined
  #askedAt = performance.now()
  #isClosed = false

  constructor(
    private readonly location: StoreLocation,
    access?: FileAccess,
  ) {
    const files = openFileSet(location.path, access)
    try {
      const shared = location.shared as Manifest | undefined
      const manifest = shared ?? readManifest(files)
      if (!manifest) throw noManifest(files)
      this.archive = new Archive(files, manifest, shared && WORKER_CACHE_BYTES)
    } catch (error) {
      files.close()
      throw error
    }
  }

  /** Takes in what a writer has added since. A web host's answer is not waited for. */
  refresh(): void {
    const { files } = this.archive
    if (this.#isClosed) return
    if (files.isRemote) this.#askHost()
    else this.#lookInFolder()
  }

  #lookInFolder(): void {
    const { files } = this.archive
    try {
      const { ino, mtimeMs, size } = statSync(`${files.root}/${MANIFEST_NAME}`)
      const stamp = `${ino} ${mtimeMs} ${size}`
      if (stamp !== this.#stamp)
        this.archive.manifest = readManifest(files) ?? this.archive.manifest
      this.#stamp = stamp
    } catch (error) {
      // A copy may be under way. The manifest that was read before still holds.
      if (!(error instanceof ShamapError) && !Object.hasOwn(error as object, 'errno')) throw error
    }
  }

  /** By its hash alone, it finds only a ledger's header and the roots of its trees. */
  fetch(hash: Uint8Array): Uint8Array | undefined {
    const found = this.#open().withHash(hash)
    if (found?.place === HashPlace.header) return encodeHeader(found.header)
    return found && this.forTree({ rootHash: toHex(hash) }).fetch(hash, '')
  }

  forTree(origin: TreeOrigin): NodeStore {
    return new TreeStore(() => this.#regionsOf(origin), this, this.archive.files.isRemote)
  }

  locate(): undefined {
    return undefined
  }

  scan(): [] {
    return []
  }

  describe(): StoreInfo[] {
    const { files, manifest } = this.archive
    const { bytes, ledgers, sizes } = manifest
    const state = manifest.stateRuns.map(([from, to]) => ({ from, to }))
    const archive = { version: VERSION, files: manifest.files, ledgers, state, sizes }
    return [{ backend: 'archive', path: files.root, bytes, notes: [], archive }]
  }

  share(): StoreLocation {
    return { ...this.location, shared: this.archive.manifest }
  }

  close(): Promise<void> {
    this.#isClosed = true
    this.archive.close()
    return Promise.resolve()
  }

  #askHost(): void {
    if (performance.now() - this.#askedAt < ASK_EVERY_MS) return
    this.#askedAt = performance.now()
    const { archive } = this
    archive.files.fetchLatest?.(MANIFEST_NAME, MAX_MANIFEST_BYTES, (bytes) => {
      try {
        const manifest = parseManifest(bytes, MANIFEST_NAME)
        // One server of a CDN may be behind another.
        if (manifest.lastFile > archive.manifest.lastFile) archive.manifest = manifest
      } catch (error) {
        if (!(error instanceof ShamapError)) throw error
      }
    })
  }

  #open(): Archive {
    if (this.#isClosed) throw closed(this.archive.files.root)
    return this.archive
  }

  #regionsOf({ ledger, tree, rootHash }: TreeOrigin): TreeRegions | undefined {
    const archive = this.#open()
    if (ledger !== undefined && tree) {
      this.newestRead = Math.max(this.newestRead ?? 0, ledger)
      return archive.tree(ledger, tree, rootHash)
    }
    const found = archive.withHash(fromHex(rootHash))
    if (!found || found.place === HashPlace.header) return undefined
    const name = found.place === HashPlace.stateRoot ? 'state' : 'transactions'
    return archive.tree(found.ledger, name, rootHash)
  }
}

function noManifest({ root, isRemote }: FileSet): ShamapError {
  const file = `${root}/${MANIFEST_NAME}`
  if (isRemote) {
    return new InputError(
      'NO_DATABASE',
      `There is no archive at ${root}: the host does not have ${MANIFEST_NAME} (404). ` +
        "Give the URL of an archive's folder.",
    )
  }
  return new StoreError(
    'FILE_MISSING',
    `${file} is missing. Copy it again, or add a ledger to the archive, which writes it anew.`,
    { file },
  )
}
