import { NotFoundError } from '../../base/errors.js'
import { parseHash } from '../../bytes/hex.js'
import { storedObject } from '../../diagnosis/stored-object.js'
import { objectFacts } from '../../present/reports/store.js'
import { databaseCommand, type DatabaseFlags, withDatabase } from '../flags/command.js'
import { printJson } from '../print/output.js'
import { printFacts } from '../print/table.js'

export default databaseCommand('node', {
  summary: 'show one stored object by its hash',
  details:
    'The object is an inner node of a tree, a leaf or a ledger header. The hash of a node ' +
    "is neither an entry's key nor a transaction's hash: use `shamap get` or `shamap tx` " +
    'for those.',
  examples: [
    'node sample C679575CBA442F1F269A51B9F8B1D012109628717CA8CA85F4C8DD56B7858757',
    'node sample 5DAD0ECC201CA8A0B476C78865B1F620A382DBAC4543774D074FFE955C65DBC2 --json',
  ],
})
  .argument('<HASH>', '64 hex digits')
  .action((path: string, hashText: string, flags: DatabaseFlags) => {
    const hash = parseHash(hashText, 'hash')
    return withDatabase(path, flags, (database) => {
      const object = storedObject(database, hash)
      if (!object) {
        throw new NotFoundError(
          'OBJECT_NOT_FOUND',
          `The nodestore has no object ${hash}. If that is an entry's key, use \`shamap get\`.`,
        )
      }
      return flags.json ? printJson(object) : printFacts(objectFacts(object, database))
    })
  })
