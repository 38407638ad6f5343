import fc from 'fast-check'
import { afterAll } from 'vitest'
import { removeScratch, scratchDir } from './files.js'

fc.configureGlobal({ seed: Number(process.env.SHAMAP_SEED ?? 20_130_101) })

// Header scans are cached per user; tests must neither read nor fill that cache.
process.env.XDG_CACHE_HOME = scratchDir()

afterAll(removeScratch)
