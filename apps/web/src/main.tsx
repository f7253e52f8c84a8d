import '@fontsource-variable/inter/wght.css'
import './styles/index.css'
import { render } from 'preact'
import { start } from './page/app.ts'
import { App } from './ui/app.tsx'

render(<App />, document.getElementById('app') ?? document.body)
void start()
