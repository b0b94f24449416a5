import type { JobChannel } from './messages.js';

/** The topics of one station. Names and ids are checked before they get here, so each is one level. */
export class Topics {
  private readonly root: string;

  constructor(station: string) {
    this.root = `f50/${station}/`;
  }

  of(name: 'state' | 'status' | 'alarm' | 'claim'): string {
    return this.root + name;
  }

  request(verb: string): string {
    return `${this.root}request/${verb}`;
  }

  response(verb: string): string {
    return `${this.root}response/${verb}`;
  }

  job(id: string, channel: JobChannel | '+'): string {
    return `${this.root}job/${id}/${channel}`;
  }

  /** The first level below the station's root; undefined for a topic elsewhere. */
  branchOf(topic: string): string | undefined {
    return topic.startsWith(this.root) ? this.levels(topic)[0] : undefined;
  }

  /** The levels below the station's root. */
  levels(topic: string): string[] {
    return topic.slice(this.root.length).split('/');
  }
}
