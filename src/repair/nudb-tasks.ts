// What a rebuild does with each NuDB folder: check its key file, write a new one, find its headers.
import { join } from 'node:path'
import { InputError } from '../base/errors.js'
import { pendingLogBytes } from '../nodestore/nudb/commit-log.js'
import { DATA_HEADER_BYTES, readDataUid } from '../nodestore/nudb/format.js'
import { counted } from '../protocol/display.js'
import { DEFAULT_BLOCK_BYTES } from '../snapshot/key-file/writer.js'
import { SALT } from '../snapshot/nudb-writer.js'
import { dataPassSteps, type PassResult, saltFor, type SavedPass } from './data-pass.js'
import { type Journal, unsaved } from './journal.js'
import { inspectKeyFile, keyCheckSteps } from './key-check.js'
import type { NudbFolder } from './subject.js'

export class NudbTasks {
  /** Why the key file cannot be used, once that is known. */
  fault: string | undefined
  readonly blockSize: number
  /** The last read of the data file, and the one that wrote a key file. */
  pass: PassResult | undefined
  rebuilt: PassResult | undefined
  readonly #salt: bigint
  readonly #uid: string
  #promisedEnd: number | undefined

  constructor(
    readonly folder: NudbFolder,
    private readonly journal: Journal,
  ) {
    const { header, fault } = inspectKeyFile(folder.path, folder.data)
    const size = header?.blockSize ?? 0
    this.fault = fault
    this.blockSize = [8192, 16_384, 32_768].includes(size) ? size : DEFAULT_BLOCK_BYTES
    this.#salt = header?.salt ?? 0n
    this.#uid = String(readDataUid(folder.data))
  }

  /** Whether the data file ends in the middle of what a server was writing. */
  get isTorn(): boolean {
    if (this.rebuilt && pendingLogBytes(join(this.folder.path, 'nudb.log')) > 0) return true
    return this.pass?.skipped.at(-1)?.isTail ?? false
  }

  /** Compares the key file with the data file, and sets `fault` if they differ. */
  async check(): Promise<void> {
    const { path, data, keyName } = this.folder
    const task = { task: `Checking ${keyName}`, unit: 'entries', input: this.#uid }
    const { fault, listed } = await this.journal.run(task, () => unsaved(keyCheckSteps(path, data)))
    this.fault = fault
    if (!listed) return
    const { records, sum } = await this.#read(listed.end)
    if (records === listed.records && sum === listed.sum) return
    const why =
      records === listed.records
        ? 'some of its entries are wrong'
        : `it has ${counted(listed.records, 'entry', 'entries')} for ${counted(records, 'record')}`
    this.fault = `${join(path, 'nudb.key')} does not match nudb.dat: ${why}.`
  }

  /** With `isForServer`, the file is of no use once the data file has changed. */
  async rebuild({ isForServer }: { readonly isForServer: boolean }): Promise<PassResult> {
    const { data, keyName } = this.folder
    const end = data.size()
    if (isForServer) this.#promisedEnd = end
    // The salt marks a snapshot as one that may be extended.
    const salt = this.#salt === SALT ? SALT : saltFor(data.read(0, DATA_HEADER_BYTES))
    const options = { end, salt, blockSize: this.blockSize, onStep: () => this.expectUnchanged() }
    this.pass = this.rebuilt = await this.journal.run(
      { task: `Writing ${keyName}`, unit: 'records', input: `${this.#uid} ${end}` },
      (folder, saved?: SavedPass) => dataPassSteps(data, options, folder, saved),
    )
    return this.rebuilt
  }

  /** Throws if a new key file would hide records that a server has written since. */
  expectUnchanged(): void {
    const { data } = this.folder
    if (this.#promisedEnd === undefined || this.#promisedEnd === data.size()) return
    throw new InputError(
      'UNREADABLE',
      `${data.path} is being written to, so a new key file would lack its newest records. Stop ` +
        'the server, and try again.',
    )
  }

  /** The path of a file of its headers. */
  async headers(): Promise<string> {
    return (this.pass ?? (await this.#read(this.folder.data.size()))).headers
  }

  async #read(end: number): Promise<PassResult> {
    const { data, keyName } = this.folder
    return (this.pass = await this.journal.run(
      { task: `Reading ${keyName.replace(/key$/, 'dat')}`, unit: 'records', input: this.#uid },
      (folder, saved?: SavedPass) => dataPassSteps(data, { end, salt: this.#salt }, folder, saved),
    ))
  }
}
