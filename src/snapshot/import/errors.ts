import { StoreError } from '../../base/errors.js'

export const incomplete = (problem: string): StoreError =>
  new StoreError('DUMP_INCOMPLETE', `The dump is incomplete: ${problem}`)

export const altered = (problem: string): StoreError =>
  new StoreError('DUMP_ALTERED', `The dump was altered: ${problem}`)
