// The ways to another world: the editor's tools, the gallery, files and strangers' links. The tests share a page.

import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { describe } from 'node:test';
import { deflateRawSync } from 'node:zlib';
import { STARTERS } from '../page/panel/starters';
import { farfield, until } from '../tools/browser';
import { CHEAP, nativeSample, PLAIN, Site, type Point, type Tab } from './site';

const POINT: Point = [3, -2, 5];
const HTML = '<img src=x onerror=alert(1)><script>alert(1)</script>';

const packed = (text: string | Buffer) => `w=${deflateRawSync(text).toString('base64url')}`;

describe('worlds', () => {
  const site = new Site();
  let tab: Tab;
  const editor = () => tab.page.getByRole('textbox', { name: /code/ });
  const untilWorld = (...world: string[]) => tab.untilDensity(POINT, nativeSample(world, POINT));

  site.step('with no backend named, it is WebGPU', async () => {
    tab = await site.open(`e=a*perlin(x/9,z/9)+1-y&set.a=2&${CHEAP}`, { viewport: { width: 560, height: 400 } });
    assert.equal((await tab.state()).backend, 'webgpu');
    await untilWorld('-e', 'a*perlin(x/9,z/9)+1-y', '--set', 'a=2');
  });

  site.step('a slider and the seed reshape the land, and the address follows', async () => {
    await tab.page.keyboard.press('p');
    await tab.page.getByRole('slider', { name: 'a' }).fill('3');
    await tab.page.getByLabel('Seed').fill('18446744073709551615');
    await untilWorld('-e', 'a*perlin(x/9,z/9)+1-y', '--set', 'a=3', '--seed', '18446744073709551615');
    await until(
      () => tab.page.url(),
      (url) => url.includes('set.a=3') && url.includes('seed=18446744073709551615'),
    );
  });

  site.step('built-in names are completed, with their signatures', async () => {
    await editor().fill('');
    await tab.page.keyboard.type('sphe');
    await tab.page.getByRole('option', { name: /^sphere ?\(.*r\)/ }).dispatchEvent('mousedown');
    assert.equal(await editor().textContent(), 'sphere(');
  });

  site.step('each formula on offer is sound, and the last one opens', async () => {
    let world: string[] = [];
    for (const { e = '', ...keys } of Object.values(STARTERS)) {
      const params = Object.entries(keys).filter(([key]) => key.startsWith('set.'));
      world = ['-e', String(e), ...params.flatMap(([key, value]) => ['--set', `${key.slice(4)}=${value}`])];
      assert.ok(Number.isFinite(nativeSample(world, POINT)));
    }
    await tab.press(Object.keys(STARTERS).at(-1) ?? '');
    await untilWorld(...world);
  });

  site.step('the gallery has a picture of each built-in world, and opens it', async () => {
    await tab.press('Worlds');
    const names = farfield(['worlds'])
      .split('\n')
      .map((line) => line.split(' ', 1).join());
    const cards = tab.page.locator('#built-in a:has(img)');
    assert.deepEqual(
      await cards.evaluateAll((cards: HTMLAnchorElement[]) => cards.map(({ hash }) => hash)),
      ['wilds', ...names.filter((name) => name !== 'wilds')].map((name) => `#world=${name}`),
    );
    await until(() =>
      cards
        .first()
        .locator('img')
        .evaluate((image: HTMLImageElement) => image.naturalWidth),
    );
    await tab.page.getByRole('link', { name: /^Hills/ }).click({ force: true });
    await untilWorld('hills');
    await tab.follow(PLAIN);
    await untilWorld('-e', '-y');
  });

  site.step('each kind of file opens when it is dropped', async () => {
    const files = [
      [
        site.file('own.toml', 'include = ["parts.txt"]\r\ndensity = "lift - y"\r\n'),
        site.file('parts.txt', 'let lift = 1.25'),
      ],
      [site.file('ball.glsl', 'float map(vec3 p) { return length(p) - 9.; }')],
      [site.file('ball.wgsl', 'fn map(p: vec3f) -> f32 { return length(p) - 7.0; }')],
      [site.file('heights.csv', '1,2,3\n4,5,6\n7,8,9\n')],
    ];
    for (const [main = '', ...others] of files) {
      await tab.drop(main, ...others);
      await untilWorld(main);
    }
    await tab.press('Share');
    await tab.sees('A link cannot hold this');
    await tab.drop(site.file('letter.doc', 'Dear all'));
    await tab.until(({ error }) => error?.includes('letter.doc'));
  });

  site.step('a picked world file is edited in place, with its error underlined', async () => {
    await tab.press('Menu');
    const [picker] = await Promise.all([tab.page.waitForEvent('filechooser'), tab.press('Open a file…')]);
    await picker.setFiles(site.file('picked.toml', 'name = "Picked"\ndensity = "1.5 - y"\n'));
    await tab.untilDensity(POINT, 3.5);
    await tab.sees('"Picked"');
    await editor().fill('name = "Pické"\ndensity = """\n1 + nothing - y"""');
    await until(
      () => tab.page.locator('.cm-lintRange-error').allTextContents(),
      (parts) => parts.join('') === 'nothing',
    );
    await editor().fill('name = "Picked"\ndensity = "2.5 - y"');
    await tab.untilDensity(POINT, 4.5);
    await tab.press('Close the panel');
  });

  site.step('the heightfield viewer generates what its fields ask for', async () => {
    await tab.follow('terrain=faults&size=16&quality=low');
    const size = tab.page.getByLabel('Grid size');
    await until(
      () => size.inputValue(),
      (text) => text === '16',
    );
    const small = await tab.settled();
    await size.fill('many');
    await tab.press('Generate');
    await tab.until(({ error }) => error?.includes('Grid size'));
    await size.fill('32');
    await tab.page.getByLabel('Faults').fill('20');
    await tab.page.getByLabel('Weathering').fill('2');
    await tab.press('Generate');
    await tab.until(({ error, triangles }) => error === null && triangles > 2 * small.triangles);
    await until(
      () => tab.page.url(),
      (url) => /size=32.*faults=20.*weathering=2/.test(url),
    );
  });

  site.step('the benchmark shows its report, in which a name stays text', async () => {
    await tab.follow(`${packed(`name = "${HTML}"\ndensity = "-y"`)}&bench&seconds=1&${CHEAP}`);
    await tab.page.getByRole('dialog', { name: 'Benchmark report' }).waitFor();
    const report = JSON.parse(readFileSync(await tab.download('Download JSON'), 'utf8')) as {
      frames: number;
      frames_with_holes: number;
    };
    assert.ok(report.frames > 0);
    assert.equal(report.frames_with_holes, 0);
    assert.match((await tab.page.locator('#report-table').textContent()) ?? '', /frame/);
    assert.doesNotMatch(readFileSync(await tab.download('Download report'), 'utf8'), /<img|<script/);
    await tab.press('Close');
  });

  site.step('HTML in a link stays text', async () => {
    await tab.settled();
    assert.equal(await tab.page.title(), `${HTML} · Farfield`);
    for (const key of ['world', 'e', 'terrain', 'at']) {
      await tab.follow(PLAIN);
      await tab.until(({ error, settled }) => settled && error === null);
      await tab.follow(`${key}=${encodeURIComponent(HTML)}`);
      await tab.until(({ error }) => error);
      await tab.sees(/<img/i);
    }
    assert.equal(await tab.page.locator('img[src=x], body script').count(), 0);
    await tab.press('Dismiss the error');
    assert.equal((await tab.state()).error, null);
  });

  site.step('a broken link stays in the address until it is mended', async () => {
    await tab.follow(`e=foo(&${CHEAP}`);
    await tab.until(({ error }) => error);
    await tab.press('Code');
    await editor().fill('foo(x');
    await tab.sees('foo(x');
    await tab.page.waitForTimeout(1000);
    assert.match(tab.page.url(), /#e=foo\(&/);
    await editor().fill('0 - y');
    await until(
      () => tab.page.url(),
      (url) => url.includes('#e=0%20-%20y'),
    );
    await tab.press('Close the panel');
  });

  site.step('a damaged link, or one past a limit, gets a message and leaves the world on show', async () => {
    const refusals: [string, RegExp][] = [
      [packed(Buffer.alloc(200e6, ' ')), /limit of 1 MiB/],
      [site.link(site.file('cut.toml', `density = "-y"\n# ${HTML}`)).slice(0, -20), /damaged/],
      [`e=${'('.repeat(5000)}x`, /200/],
      ['e=-y&view=1e30', /view/],
      ['e=-y&at=1e300,0,0', /`at`|coordinate|origin/],
      ['e=-y&threads=100000', /`threads`/],
      [packed('density = "h(x, z) - y"\n[heightfields.h]\nmode = "faults"\nsize = 100000'), /8,?193/],
    ];
    for (const [fragment, message] of refusals) {
      await tab.follow(fragment);
      await tab.until(({ error }) => message.test(error ?? ''));
      assert.equal(await tab.sample(POINT), 2);
    }
    await tab.drawFrames(2);
  });

  site.step('a costly world leaves the page responsive, with a message', async () => {
    // Minutes of work, but within the limits.
    await tab.follow(
      packed('density = "h(x, z) - y"\n[heightfields.h]\nmode = "faults"\nsize = 4096\nweathering = 2000'),
    );
    await tab.sees('Building the world');
    assert.equal((await tab.drawFrames(5)).settled, false);
    await tab.follow(PLAIN.replace('e=-y', 'e=1-y'));
    await tab.untilDensity(POINT, 3);

    // Each sample of this one is 1,024 noises of 24 octaves.
    const doublings = Array.from({ length: 10 }, (_, n) => `fn f${n + 1}(a) = f${n}(a + 1) + f${n}(a * 1.01 + ${n})`);
    const formula = ['fn f0(a) = cells(a, y, z, octaves=24)', ...doublings, 'f10(x) - y'].join('\n');
    await tab.follow(`e=${encodeURIComponent(formula)}&at=0,5,0&${CHEAP}`);
    await tab.sees(/slow|costly/);
    await tab.drawFrames(5);
    await tab.follow(PLAIN);
    assert.equal((await tab.settled()).error, null);
  });
});
