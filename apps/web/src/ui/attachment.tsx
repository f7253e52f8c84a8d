import { type Announcement, type FileProgress, formatSize } from '@cable/files'
import { useComputed, useSignal } from '@preact/signals'
import { Download, Eye, FileIcon, ImageIcon, X } from 'lucide-preact'
import { useEffect, useRef } from 'preact/hooks'
import { dialog } from '../page/app.ts'
import { download, fetchFile } from '../page/files.ts'
import { explain, isCancelled } from '../page/notices.ts'
import { useCabal } from './context.ts'
import { IconButton } from './parts.tsx'

const IMAGE_NAME = /\.(png|jpe?g|gif|webp|avif)$/i
/** Images up to this size are fetched as they come into view. */
const EAGER_BYTES = 5_000_000
const PREVIEW_BYTES = 50_000_000

/** A shared file. Its name says whether to try a preview, and its bytes whether there is one. */
export function Attachment({ id, file }: { id: string; file: Announcement }) {
  const cabal = useCabal()
  const element = useRef<HTMLDivElement>(null)
  const imageUrl = useSignal<string | undefined>(undefined)
  const mayBeImage = useSignal(IMAGE_NAME.test(file.name) && file.size <= PREVIEW_BYTES)
  const failure = useSignal('')
  const progress = useComputed(() => cabal.transfers.value[file.link]).value

  function attempt(work: () => Promise<unknown>): void {
    failure.value = ''
    work().catch((error) => {
      if (!isCancelled(error)) failure.value = explain(error)
    })
  }

  async function preview(): Promise<void> {
    const { blob, imageType } = await fetchFile(cabal, file.link)
    if (imageType === undefined) mayBeImage.value = false
    else if (element.current?.isConnected)
      imageUrl.value ??= URL.createObjectURL(blob.slice(0, blob.size, imageType))
  }

  useEffect(() => {
    const sight = new IntersectionObserver((changes) => {
      if (!changes.some(({ isIntersecting }) => isIntersecting)) return
      sight.disconnect()
      attempt(preview)
    })
    if (element.current && mayBeImage.value && file.size <= EAGER_BYTES) sight.observe(element.current)
    return () => {
      sight.disconnect()
      URL.revokeObjectURL(imageUrl.value ?? '')
    }
  }, [])

  const url = mayBeImage.value ? imageUrl.value : undefined
  return (
    <div ref={element} class="attachment">
      {url && (
        <button
          type="button"
          class="preview"
          title="Enlarge"
          onClick={() => (dialog.value = { type: 'image', url, name: file.name })}
        >
          <img src={url} alt={file.name} onError={() => (mayBeImage.value = false)} />
        </button>
      )}
      <div class="file">
        {!url && (
          <span class="emblem">
            {mayBeImage.value ? <ImageIcon aria-hidden="true" /> : <FileIcon aria-hidden="true" />}
          </span>
        )}
        <p id={id}>
          <bdi class="clip">{file.name}</bdi>
          <small>{progress ? describeProgress(progress) : formatSize(file.size)}</small>
        </p>
        {!progress && mayBeImage.value && !url && (
          <IconButton icon={Eye} label={`Preview ${file.name}`} onClick={() => attempt(preview)} />
        )}
        <IconButton
          icon={progress ? X : Download}
          label={`${progress ? 'Stop fetching' : 'Download'} ${file.name}`}
          onClick={() =>
            progress
              ? cabal.session.transfers.cancel(file.link)
              : attempt(() => download(cabal, file.link, file.name))
          }
        />
      </div>
      {progress && <progress aria-label={file.name} value={progress.bytes} max={progress.size || 1} />}
      {failure.value && <p class="failure">{failure.value}</p>}
    </div>
  )
}

export const describeProgress = ({ bytes, size }: FileProgress): string =>
  `${formatSize(bytes)} of ${formatSize(size)}`
