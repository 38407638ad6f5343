import * as fs from 'node:fs'
import { dirname, join, relative, sep } from 'node:path'
import { describe, expect, test } from 'vitest'
import { decodeText } from '#src/bytes/text.js'
import { locateDatabase } from '#src/nodestore/locate.js'
import { scratchDir } from '../support/files.js'
import { failure } from './stores.js'

/** Makes files, each a path or a `[path, content]`, and returns a way to look among them. */
function tree(...files) {
  const root = scratchDir()
  for (const [name, content = ''] of files.map((file) => [file].flat())) {
    fs.mkdirSync(dirname(join(root, name)), { recursive: true })
    fs.writeFileSync(join(root, name), content)
  }
  const short = (path) => path && relative(root, path).replaceAll(sep, '/')
  function find(path = '') {
    const { store, rivals, ledgerDb, folders, notices } = locateDatabase(join(root, path))
    const found = { store: short(store.path), ledgerDb: short(ledgerDb), kind: store.kind }
    return { ...found, folders: folders.map(short), notices, rivals: rivals.map((it) => it.kind) }
  }
  return { root, find }
}

const server = (at) => [`${at}/nudb/nudb.dat`, `${at}/nudb/nudb.key`, `${at}/ledger.db`]
const config = (db) =>
  `[validator_token]\nSECRET\n[node_db]\ntype=NuDB\npath=${db}/nudb\n[database_path]\n${db}\n`
const at = (db) => ({ store: `${db}/nudb`, ledgerDb: `${db}/ledger.db` })

describe('from a folder or a file', () => {
  test.each(['', 'db', 'db/nudb/', 'db/nudb/nudb.dat', 'db/ledger.db', 'db/wallet.db'])(
    '"%s"',
    (path) => {
      const { find } = tree(
        ...server('db'),
        ['db/wallet.db', config('/elsewhere')],
        'out/CURRENT',
        'out/MANIFEST-1',
      )
      expect(find(path)).toEqual({
        ...at('db'),
        kind: 'nudb',
        folders: ['db', 'db/nudb'],
        notices: [],
        rivals: [],
      })
    },
  )

  test.each(['', 'db/nudb', 'db/nudb/rippledb.0a1f', 'db/nudb/rippledb.0a1f/nudb.dat'])(
    'rotating, "%s"',
    (path) => {
      const { find } = tree(
        'db/nudb/rippledb.0a1f/nudb.dat',
        'db/nudb/rippledb.77c2/nudb.dat',
        'db/ledger.db',
      )
      expect(find(path)).toMatchObject({ ...at('db'), kind: 'rotating' })
    },
  )

  test.each([
    ['rocksdb', ['CURRENT', 'MANIFEST-000005', 'IDENTITY', '000004.log']],
    ['rocksdb', ['000017.sst']],
    ['level', ['CURRENT', 'MANIFEST-000002', '000003.log']],
    ['level', ['CURRENT', 'MANIFEST-000002', '000005.ldb']],
    ['nudb', ['nudb.key']],
  ])('tells %s by %j', (kind, names) => {
    const { find } = tree(...names.map((name) => `store/${name}`))
    expect(find(`store/${names[0]}`)).toMatchObject({ kind, store: 'store', folders: ['store'] })
  })

  test('a rotating folder among other things claims only itself', () => {
    const { find } = tree('rippledb.0a1f/nudb.dat', 'notes.txt')
    expect(find('rippledb.0a1f').folders).toEqual(['rippledb.0a1f'])
  })

  test("an extract does not take a server's ledger.db", () => {
    const { find } = tree(...server('db'), 'db/extract/000005.ldb')
    expect(find('db/extract')).toMatchObject({ kind: 'level', ledgerDb: undefined })
  })

  test("of one server's stores the newest comes first, and an extract last", () => {
    const { root, find } = tree(...server('db'), 'db/rocksdb/000001.sst', 'db/out/000005.ldb')
    fs.utimesSync(join(root, 'db/rocksdb/000001.sst'), 0, 0)
    expect(find('db')).toMatchObject({ ...at('db'), rivals: ['rocksdb', 'level'] })
  })

  test('several servers are not chosen among', () => {
    const { find } = tree(...server('main'), ...server('test'))
    expect(find).toThrow(failure('NO_DATABASE', /several.*main.*test/))
  })

  test('an extract among backups is not taken for them', () => {
    const { find } = tree(...server('backup'), 'snapshot/CURRENT', 'snapshot/MANIFEST-1')
    expect(find).toThrow(failure('NO_DATABASE', /several.*snapshot.*backup/))
  })

  test('says what it looked for', () => {
    const { find } = tree('notes.txt')
    expect(find).toThrow(failure('NO_DATABASE', /nudb\.dat.*RocksDB.*xrpld\.cfg/))
    expect(() => find('typo')).toThrow(failure('NO_DATABASE', /typo does not exist/))
    expect(() => find('notes.txt')).toThrow(failure('NO_DATABASE', /\[node_db\]/))
    expect(() => locateDatabase('')).toThrow(failure('NO_DATABASE', /empty/))
  })
})

describe('from a config', () => {
  const text = config('a#b/é').replaceAll('#', '\\#')
  const utf16 = (value) => Buffer.from(value, 'utf16le')

  test.each([
    ['as it is', text],
    ['with CRLF and a byte-order mark', `\uFEFF${text.slice(25)}`.replaceAll('\n', '\r\n')],
    ['in UTF-16', utf16(`\uFEFF${text}`)],
    ['in big-endian UTF-16 without a mark', utf16(text).swap16()],
    ['in upper case', text.replace(/node_db|path|type/g, (word) => word.toUpperCase())],
    [
      'with comments and spaces',
      `# [node_db]\n${text.replaceAll('\n', ' # x\n\t').replaceAll('=', ' = ')}`,
    ],
    ['with a repeated section', `[node_db]\npath=db/nudb\n${text}[import_db]\npath=db/nudb`],
  ])('%s', (_, content) => {
    const { find } = tree(['any.name', content], ...server('a#b/é'), ...server('db'))
    expect(find('any.name')).toMatchObject({ ...at('a#b/é'), notices: [] })
  })

  test.each(['xrpld.cfg', 'RIPPLED.CFG', 'xahaud.cfg'])(
    '%s in the folder that was given',
    (name) => {
      const live = tree('fast/nudb/nudb.dat', 'slow/ledger.db').root
      const content = `[node_db]\npath=${live}/fast/nudb\n[database_path]\n${live}/slow`
      expect(locateDatabase(tree([name, content]).root)).toMatchObject({
        store: { path: join(live, 'fast/nudb') },
        ledgerDb: join(live, 'slow/ledger.db'),
        notices: [],
      })
    },
  )

  test.each([
    ['rippled.cfg', 'db', '/gone/rippled/db'],
    ['rippled.cfg', 'db', 'D:\\gone\\db'],
    ['rippled.cfg', 'renamed', '/gone/rippled/db'],
    ['etc/rippled.cfg', 'db', '/gone/rippled/db'],
    ['db/rippled.cfg', 'db', '/gone/rippled/db'],
    ['disk/etc/opt/ripple/rippled.cfg', 'disk/gone/rippled/db', '/gone/rippled/db'],
  ])('%s finds a copy in %s that was at %s', (file, db, was) => {
    const { find } = tree([file, config(was)], ...server(db))
    expect(find(file)).toMatchObject({
      ...at(db),
      notices: [expect.stringContaining('has no store')],
    })
  })

  test('a copy on the same machine is never mixed with the original', () => {
    const live = join(tree(...server('db')).root, 'db')
    const { find } = tree(['rippled.cfg', config(live)], 'db/nudb/nudb.dat')
    expect(find('rippled.cfg')).toMatchObject({
      store: 'db/nudb',
      ledgerDb: undefined,
      notices: [expect.stringContaining('another store')],
    })
  })

  test.each([
    [config('/SECRET'), /No nodestore is at/],
    ['[node_db]\ntype=memory\npath=SECRET', /keeps no nodestore/],
    ['[node_db]\nSECRET', /has no path/],
  ])('an error quotes nothing of %j', (content, message) => {
    const { find } = tree(['rippled.cfg', content])
    expect(find).toThrow(failure('NO_DATABASE', message))
    expect(find).not.toThrow(/SECRET/)
  })
})

test('text is decoded as its first bytes say', () => {
  const text = 'path=é😀\n'
  const utf32 = Buffer.from(Uint32Array.from(`\uFEFF${text}`, (c) => c.codePointAt(0)).buffer)
  const marked = Buffer.from(`\uFEFF${text}`, 'utf16le')
  const forms = [`\uFEFF${text}\x1a`, marked, marked.subarray(2), Buffer.from(marked).swap16()]
  for (const form of [...forms, utf32, Buffer.from(utf32).swap32()]) {
    expect(decodeText(Buffer.from(form))).toBe(text)
  }
  expect(decodeText(Buffer.of(0x61, 0xe9))).toBe('a\uFFFD')
})
