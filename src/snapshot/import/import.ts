// Chooses how to import, by the kind of source.
import { invalid } from '../../base/errors.js'
import { loadDefinitions } from '../../ledger/open-database.js'
import { parseSpan } from '../../ledger/span/spec.js'
import { isEndpointUrl } from '../../net/address.js'
import { Definitions } from '../../protocol/definitions.js'
import type { ImportOptions, Written } from '../options.js'
import { writeHistory } from '../write-history.js'
import { findCatlFiles } from './catl/file.js'
import { importFromEndpoint } from './endpoint/endpoint.js'
import { NoEndpoint } from './endpoint/server.js'
import { stepsInFiles } from './files.js'
import { findFiles, type SourceFile } from './find-files.js'

export async function importSources(
  sources: readonly string[],
  options: ImportOptions,
): Promise<Written> {
  const span = parseSpan(options)
  const url = sources.find(isEndpointUrl)
  let asFile: Error | undefined
  const fromCatl = async (): Promise<Written | undefined> => {
    const files = await findCatlFiles(sources, { ...options, onFailure: (it) => (asFile = it) })
    return files && (await import('./catl/import.js')).importCatl(files, span, options)
  }
  if ([options.account ?? []].flat().length > 0) {
    if (url !== undefined && sources.length === 1) return importFromEndpoint(url, span, options)
    throw invalid("Only an endpoint can list an account's ledgers. Give its URL alone.")
  }
  // A URL without a path is nearly always an endpoint's, which should not first be sent a GET.
  if (url !== undefined && sources.length === 1 && /^\s*\w+:\/\/[^/]*\/?\s*$/.test(url)) {
    return importFromEndpoint(url, span, options).catch(async (error: unknown) => {
      const written = error instanceof NoEndpoint && (await fromCatl())
      if (!written) throw error
      return written
    })
  }

  const written = await fromCatl()
  if (written) return written
  if (sources.length === 0 || (url && sources.length > 1)) {
    throw invalid("Name files and folders, or one server's URL alone.")
  }
  if (url !== undefined) {
    return importFromEndpoint(url, span, options).catch((error: unknown) => {
      if (error instanceof NoEndpoint && asFile) error.message += ` As a file: ${asFile.message}`
      throw error
    })
  }
  const files = findFiles(sources)
  const known = options.definitions ?? definitionsShownBy(files)
  const definitions = loadDefinitions(known)
  const source = {
    name: 'the input',
    definitions: known ? definitions : undefined,
    isAtomic: () => true,
  }
  return writeHistory(options, source, (store, pace) =>
    stepsInFiles({ files, span, definitions, scratch: store.scratch() }, options, pace),
  )
}

/** A manifest names its network's currency. */
function definitionsShownBy(files: readonly SourceFile[]): Definitions | undefined {
  const { xahau } = Definitions
  const isXahau = files.some(({ manifest }) => manifest?.nativeCurrency === xahau.nativeCurrency)
  return isXahau ? xahau : undefined
}
