// The browser's one door to Ink, React and string-width. They are some 500 modules, which take longer to
// load than all the rest, so scripts/bundle-ink.js packs the build of this file into one.
export { Box, type BoxProps, type DOMElement, render, useApp, useStdin } from 'ink'
export { createContext, useContext, useLayoutEffect, useReducer, useRef } from 'react'
export { default as stringWidth } from 'string-width'
