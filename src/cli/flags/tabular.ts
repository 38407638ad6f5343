import { isTabular, planDestination } from '../../export/destination.js'
import { type OutputFlags, outputOptions } from './row-output.js'

/** Whether rows go to CSV or Parquet, which get handy columns that the JSON shapes do not have. */
export const writesTable = (flags: OutputFlags): boolean =>
  isTabular(planDestination(outputOptions(flags), 'never').format)
