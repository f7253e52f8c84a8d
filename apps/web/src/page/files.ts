import { parseLink } from '@cable/files'
import type { OpenCabal } from './open-cabal.ts'

/** How long the browser gets to start reading a download. */
const DOWNLOAD_MS = 60_000

export async function fetchFile(cabal: OpenCabal, link: string) {
  cabal.setTransfer(link, { bytes: 0, size: parseLink(link).size, peers: 0 })
  try {
    return await cabal.session.transfers.get(link)
  } finally {
    cabal.setTransfer(link, undefined)
  }
}

/** Hands a file to the browser's downloads, which choose the folder and overwrite nothing. Gives its name. */
export async function download(cabal: OpenCabal, link: string, shownName?: string): Promise<string> {
  const { name, blob } = await fetchFile(cabal, link)
  // The same bytes may be shared under two names, and the user chose the one that they saw.
  const saveAs = shownName ?? name
  const href = URL.createObjectURL(blob)
  Object.assign(document.createElement('a'), { href, download: saveAs }).click()
  setTimeout(() => URL.revokeObjectURL(href), DOWNLOAD_MS)
  return saveAs
}

export async function upload(cabal: OpenCabal, channel: string, file: File): Promise<void> {
  cabal.upload.value = { name: file.name, bytes: 0, size: file.size, peers: 0 }
  try {
    await cabal.session.transfers.send(channel, file)
  } finally {
    cabal.upload.value = undefined
  }
}
