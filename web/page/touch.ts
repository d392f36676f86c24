// The controls of a touch screen: the thumb stick, the buttons and the switch for device orientation.
// Dragging to look is the viewer's own, on its canvas.

import type { HeldButton } from 'farfield-web';
import { byId } from './dom';
import { toast } from './notices';
import type { Viewer } from './viewer';

/** How long a device has to send its first orientation. */
const SENSOR_WAIT_MS = 3000;

export function isTouch(): boolean {
  return document.body.classList.contains('touch');
}

/** Shows the controls on a phone or tablet, and on a laptop while its screen is used rather than its mouse. */
function followPointerType(viewer: Viewer): void {
  const coarse = matchMedia('(pointer: coarse)');
  const show = (isTouched: boolean) => {
    document.body.classList.toggle('touch', isTouched || coarse.matches);
    viewer.host?.setTouch(isTouch());
  };
  show(false);
  coarse.onchange = () => show(false);
  byId('stage').addEventListener('pointerdown', (event) => show(event.pointerType === 'touch'), { capture: true });
}

/** Fits the page above an iPhone's keyboard, which covers the page rather than shrink it. */
function followVisibleArea(area: VisualViewport): void {
  area.onresize = area.onscroll = () => {
    const isCovered = area.scale === 1 && area.height < document.documentElement.clientHeight - 1;
    document.body.style.setProperty('--visible-height', isCovered ? `${area.height}px` : null);
    document.body.style.setProperty('--visible-top', isCovered ? `${area.offsetTop}px` : null);
  };
}

/**
 * Follows one finger from when it lands on `element`. `follow` gets null when it lifts.
 *
 * Clicks would not do: a browser sends none while another finger is down.
 */
function onHold(element: HTMLElement, follow: (event: PointerEvent | null) => void): void {
  let finger: number | null = null;
  const release = () => {
    if (finger === null) return;
    finger = null;
    element.classList.remove('held');
    follow(null);
  };
  element.onpointerdown = (event) => {
    if (finger !== null) return;
    finger = event.pointerId;
    element.setPointerCapture(finger);
    element.classList.add('held');
    follow(event);
  };
  element.onpointermove = (event) => {
    if (event.pointerId === finger) follow(event);
  };
  for (const type of ['pointerup', 'pointercancel'] as const) {
    // On the window, since the element may be hidden while it is held.
    addEventListener(
      type,
      (event) => {
        if (event.pointerId === finger) release();
      },
      { capture: true },
    );
  }
  document.addEventListener('visibilitychange', release);
  // The canvas keeps the focus, and a long press opens no menu.
  element.onmousedown = element.oncontextmenu = (event: Event) => {
    event.preventDefault();
  };
}

/** Tells `set` when a button goes down and up. */
function onButton(id: string, set: (isHeld: boolean) => void): void {
  let wasHeld = false;
  onHold(byId(id), (event) => {
    const isHeld = event !== null;
    if (isHeld !== wasHeld) set(isHeld);
    wasHeld = isHeld;
  });
  byId(id).onclick = (event) => {
    // A keyboard or a screen reader clicks with no pointer.
    if (event.detail > 0) return;
    set(true);
    set(false);
  };
}

function setUpStick(viewer: Viewer): void {
  const stick = byId('stick');
  const knob = byId('knob');
  onHold(stick, (event) => {
    const { left, top, width } = stick.getBoundingClientRect();
    const travel = Math.max(0.4 * width, 1);
    const dx = event ? event.clientX - left - width / 2 : 0;
    const dy = event ? event.clientY - top - width / 2 : 0;
    const full = Math.max(travel, Math.hypot(dx, dy));
    knob.style.translate = `${(travel * dx) / full}px ${(travel * dy) / full}px`;
    viewer.host?.setStick(dx / full, -dy / full);
  });
}

/** iOS asks the user, and only during a tap. */
async function mayReadOrientation(): Promise<boolean> {
  const { DeviceOrientationEvent } = window as {
    DeviceOrientationEvent?: { requestPermission?: () => Promise<string> };
  };
  if (!DeviceOrientationEvent?.requestPermission) return true;
  return (await DeviceOrientationEvent.requestPermission().catch(() => 'denied')) !== 'denied';
}

function setUpOrientation(viewer: Viewer): void {
  const button = byId('tilt');
  let silence: number | undefined;

  const steer = ({ alpha, beta, gamma }: DeviceOrientationEvent) => {
    // A device with no sensor sends one event of nulls. One with no compass leaves out alpha.
    if (beta === null || gamma === null) return;
    clearTimeout(silence);
    viewer.host?.setOrientation(alpha ?? 0, beta, gamma);
  };

  async function toggle(): Promise<void> {
    clearTimeout(silence);
    if (button.getAttribute('aria-checked') === 'true') {
      removeEventListener('deviceorientation', steer);
      viewer.host?.stopOrientation();
      button.setAttribute('aria-checked', 'false');
    } else if (!isSecureContext) {
      toast('Browsers give the device’s orientation only to pages served over HTTPS.', { severity: 'warning' });
    } else if (await mayReadOrientation()) {
      addEventListener('deviceorientation', steer);
      button.setAttribute('aria-checked', 'true');
      silence = window.setTimeout(() => {
        toast('This device has not told its orientation. Drag to look around.', { severity: 'warning' });
      }, SENSOR_WAIT_MS);
    } else {
      toast('The browser may not read this device’s orientation. Allow motion access for this site.', {
        severity: 'warning',
      });
    }
  }
  button.onclick = () => void toggle();
}

/** Tells the viewer where its own panels would lie under the page's controls. */
function reportInsets(viewer: Viewer): void {
  const observer = new ResizeObserver(() => {
    const stage = byId('stage').getBoundingClientRect();
    const bar = byId('bar').getBoundingClientRect();
    const buttons = byId('fly').getBoundingClientRect();
    const bottom = buttons.height > 0 ? stage.bottom - buttons.top : 0;
    viewer.host?.setInsets(bar.bottom - stage.top, stage.right - bar.right, bottom, bar.left - stage.left);
  });
  for (const id of ['stage', 'bar', 'fly']) observer.observe(byId(id));
}

export function setUpTouch(viewer: Viewer): void {
  followPointerType(viewer);
  if (visualViewport) followVisibleArea(visualViewport);
  reportInsets(viewer);
  setUpStick(viewer);
  setUpOrientation(viewer);
  for (const button of ['jump', 'down', 'dig', 'build'] satisfies HeldButton[]) {
    onButton(button, (isHeld) => viewer.host?.setButton(button, isHeld));
  }
  for (const action of ['fly', 'undo'] as const) {
    onButton(action, (isHeld) => {
      if (isHeld) viewer.host?.act(action);
    });
  }
  viewer.on('status', ({ status }) => {
    byId('touch').hidden = status.mode === 'bench' || !status.isDrawing;
    byId('fly').setAttribute('aria-pressed', String(status.flying));
    byId('jump-label').textContent = status.flying ? 'Up' : 'Jump';
    byId('down').hidden = !status.flying;
    byId('brushes').hidden = !status.sculpting;
  });
}
