export type { Problem, ProblemKind } from './problem.js'
export { type LedgerStats, ledgerStats, type LevelStats, type TypeStats } from './stats.js'
export type { Verification, VerifyOptions } from './verifier.js'
export { verifyLedger, verifyLedgers } from './verify.js'
