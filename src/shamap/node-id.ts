import { invalid } from '../base/errors.js'
import { type HashLike, parseHash, quote } from '../bytes/hex.js'

export const BRANCH_COUNT = 16
export const KEY_DIGITS = 64
export const BRANCH_DIGITS = '0123456789ABCDEF'

export const isBranch = (branch: number): boolean => (branch & 15) === branch

/** A place in a tree: the key digits that lead there from the root. */
export class NodeId {
  /** The place of the root. */
  static readonly root = new NodeId('')

  /** Upper-case hex digits, one for each level. */
  readonly path: string

  constructor(path: string) {
    if (!/^[0-9a-f]{0,64}$/i.test(path)) {
      throw invalid(`${quote(path)} is not a tree path: give up to 64 hex digits.`)
    }
    this.path = path.toUpperCase()
  }

  /** The number of digits in the path: 0 for the root. */
  get depth(): number {
    return this.path.length
  }

  /** The lowest key that belongs here. */
  get firstKey(): string {
    return this.path.padEnd(KEY_DIGITS, '0')
  }

  /** The highest key that belongs here. */
  get lastKey(): string {
    return this.path.padEnd(KEY_DIGITS, 'F')
  }

  /** The place down one branch, 0 to 15. */
  child(branch: number): NodeId {
    if (isBranch(branch)) return new NodeId(this.path + BRANCH_DIGITS[branch])
    throw invalid(`${branch} is not a branch: give 0 to 15.`)
  }

  /** Whether a key belongs here. */
  contains(key: HashLike): boolean {
    return parseHash(key).startsWith(this.path)
  }
}
