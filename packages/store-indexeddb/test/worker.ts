import { countTo30 } from './counter.ts'

self.onmessage = ({ data }) =>
  countTo30(data).then(
    () => postMessage('done'),
    (error) => postMessage(String(error)),
  )
