// Edits that have not been saved. They outlast a reload, and the page asks before it drops them.

const KEY = "wavelock scenario";

export class Edits {
  // `present()` gives the scenario as it is now.
  constructor(present) {
    this.present = () => JSON.stringify(present());
    addEventListener("beforeunload", (event) => this.unsaved && event.preventDefault());
  }

  get unsaved() {
    return this.saved !== undefined && this.present() !== this.saved;
  }

  markSaved() {
    this.saved = this.present();
    this.keep();
  }

  mayDrop() {
    return !this.unsaved || confirm("Your edits have not been saved. Drop them?");
  }

  // A browser may refuse its storage. The question before a reload then has to do.
  keep() {
    try {
      sessionStorage.setItem(KEY, JSON.stringify([this.opening, this.saved, this.present()]));
    } catch {}
  }

  // The scenario from before a reload, unless the server now opens with another one.
  restore(opening) {
    this.opening = JSON.stringify(opening);
    try {
      const [earlier, saved, present] = JSON.parse(sessionStorage.getItem(KEY));
      if (earlier !== this.opening) return null;
      this.saved = saved;
      return JSON.parse(present);
    } catch {
      return null;
    }
  }
}
