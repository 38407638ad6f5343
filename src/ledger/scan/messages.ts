import type { StopGate } from '../../base/stop-gate.js'
import type { PackedError } from '../../base/thread-errors.js'
import type { FileAccess } from '../../bytes/file.js'
import type { StoreLocation } from '../../nodestore/node-store.js'
import type { DefinitionsSource } from '../../protocol/definitions-source.js'
import type { LedgerRecord } from '../catalog/catalog.js'
import type { PartOutcome, PartRange, ScanPlan } from './part.js'

/** What a worker needs to open the ledger for itself. */
export interface WorkerSetup {
  readonly store: StoreLocation
  readonly access: FileAccess
  readonly record: LedgerRecord
  /** The name of bundled definitions, or the source of others. */
  readonly definitions: DefinitionsSource | string
  readonly verify: boolean
  readonly networkId: number | undefined
  readonly plan: ScanPlan
}

export interface WorkerData extends WorkerSetup {
  readonly gate: StopGate
}

/** A range to read, or the word to drop those that wait and end. */
export type WorkerOrder = PartRange | 'stop'

/** A worker answers the ranges that it is sent in their order. */
export type WorkerReply =
  | {
      readonly outcome: Omit<PartOutcome, 'holes'>
      readonly holes: PackedError[]
      /** Whether the range had a type or a field that the definitions lack. */
      readonly hasMetUnknown: boolean
    }
  | { readonly error: PackedError }
