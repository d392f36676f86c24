// Getting to the first frame, and what a browser is told when it cannot.

import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { gzippedBytes, until } from '../tools/browser';
import { PLAIN, Site } from './site';

const MOST_BYTES = 4_000_000;

const NO_WEBGPU = 'delete Navigator.prototype.gpu;';
const NO_ADAPTER = 'if (window.GPU) GPU.prototype.requestAdapter = async () => null;';
const NO_WEBGL2 = `{
  const { getContext } = HTMLCanvasElement.prototype;
  HTMLCanvasElement.prototype.getContext = function (kind, ...rest) {
    return kind === 'webgl2' ? null : getContext.call(this, kind, ...rest);
  };
}`;

describe('loading, from a server that does not know the type of wasm', () => {
  const site = new Site({ types: { '.wasm': 'text/plain' } });

  async function assertRefused(script: string, message: RegExp): Promise<void> {
    const profile = await site.newProfile();
    await profile.addInitScript(script);
    const tab = await site.visit(profile, PLAIN);
    await tab.sees(message);
    const state = await tab.state();
    assert.match(state.error ?? '', message);
    assert.deepEqual([state.backend, state.settled], [null, false]);
  }

  test('a browser with no SIMD, or no graphics, is told so before the module is downloaded', async () => {
    await assertRefused('WebAssembly.validate = (bytes) => !bytes.includes(0x7b);', /no WebAssembly SIMD/);
    await assertRefused('delete window.WebAssembly;', /no WebAssembly SIMD/);
    await assertRefused(NO_WEBGPU + NO_WEBGL2, /neither WebGPU nor WebGL2/);
    assert.ok(!site.server.requests.some(({ path }) => path.endsWith('.bin')));
  });

  test('so is one whose WebGPU has no adapter, and that has no WebGL2', async () => {
    await assertRefused(NO_ADAPTER + NO_WEBGL2, /neither WebGPU nor WebGL2/);
  });

  test('so is one with no JavaScript', async () => {
    const tab = await site.visit(await site.newProfile({ javaScriptEnabled: false }), '');
    assert.match(await tab.page.locator('noscript p').innerText(), /needs JavaScript/);
    assert.ok(await tab.page.locator('noscript p').isVisible());
  });

  test('a download that fails is reported', async () => {
    const profile = await site.newProfile();
    await profile.route('**/*.bin', (route) => route.fulfill({ status: 503, body: 'Busy' }));
    const tab = await site.visit(profile, '');
    await tab.sees(/could not start: the server answered 503/);
  });

  test('the default world shows progress, falls back on WebGL2, and takes at most 4 MB', async (context) => {
    const profile = await site.newProfile({ viewport: { width: 240, height: 160 } });
    await profile.addInitScript(`${NO_ADAPTER}
      window.shares = [];
      new MutationObserver(() => shares.push(document.getElementById('loading-progress').value))
        .observe(document, { subtree: true, attributeFilter: ['value'] });`);
    const tab = await site.visit(profile, 'quality=low');
    const state = await tab.until(({ frames }) => frames > 0);
    assert.deepEqual([state.backend, state.error], ['webgl', null]);
    await tab.page.locator('#splash').waitFor({ state: 'hidden' });
    const shares = await tab.page.evaluate<number[]>('shares');
    assert.ok(
      new Set(shares).size > 1 && shares.every((share, index) => share >= (shares[index - 1] ?? 0)),
      shares.join(),
    );

    const bytes = gzippedBytes(site.server);
    context.diagnostic(`${bytes} bytes before the first frame`);
    assert.ok(bytes <= MOST_BYTES);
    assert.deepEqual(
      site.server.requests.filter(({ path }) => /editor|\.jpg|\.ttf/.test(path)),
      [],
    );
  });

  test('a bad link opens the default world under its error', async () => {
    const tab = await site.visit(await site.newProfile(), 'world=nowhere&quality=low&view=64&backend=webgl');
    await tab.sees(/nowhere/);
    await until(
      () => tab.page.title(),
      (title) => title.startsWith('Wilds'),
    );
  });
});
