<template>
  <div class="files">
    <div class="drop" :class="{ over: isOver }" @dragover.prevent="isOver = true" @dragleave="isOver = false" @drop.prevent="dropped">
      <label :for="view.kind">{{ view.label }}</label>
      <p :id="view.kind + '-hint'" class="hint">{{ view.hint }} Drop several here at once, or choose them.</p>
      <input :id="view.kind" ref="chooser" type="file" multiple :aria-describedby="view.kind + '-hint'" @change="chosen" />
      <span role="status">{{ sending }}</span>
    </div>
    <div role="alert"><p v-for="fault in view.faults" class="fault">{{ fault }}</p></div>

    <details v-if="view.names.length" class="names" :open="view.names.length < 5 || view.left_out.length > 0">
      <summary>{{ view.names.length }} {{ view.names.length > 1 ? "files" : "file" }} added</summary>
      <ul>
        <li v-for="name in view.names" :key="name">
          <span>{{ name }} <b v-if="view.left_out.includes(name)" class="mark">Not used</b></span>
          <button type="button" class="quiet" :aria-label="'Remove ' + name" @click="remove([name])">Remove</button>
        </li>
      </ul>
      <button v-if="view.names.length > 1" type="button" class="quiet" @click="remove(view.names)">Remove all</button>
    </details>

    <p v-if="view.is_synthetic" class="caution">
      These {{ view.kind == "meters" ? "homes" : "prices" }} are synthetic: made up by foible. Add your own for a real answer.
    </p>
    <dl v-if="view.facts.length">
      <div v-for="[name, fact] in view.facts"><dt>{{ name }}</dt><dd>{{ fact }}</dd></div>
    </dl>
    <p v-for="problem in view.problems" class="caution">{{ problem }}</p>
    <figure v-if="view.picture">
      <img :src="view.picture.source" :alt="'A chart of the mean day of the ' + view.kind" />
      <figcaption>{{ view.picture.caption }}</figcaption>
    </figure>

    <details v-if="view.corrections.length">
      <summary>Columns and meters: check how each was read</summary>
      <div v-for="(one, place) in view.corrections" :key="one.text" class="field">
        <label :for="view.kind + place">{{ one.text }}</label>
        <select :id="view.kind + place" @change="act(['answer', one.text, $event.target.selectedIndex])">
          <option v-for="(choice, rank) in one.choices" :key="rank + choice" :selected="!rank">{{ choice }}</option>
        </select>
      </div>
    </details>
  </div>
</template>

<script>
module.exports = {
  data: () => ({ isOver: false, sending: "", queue: Promise.resolve() }),
  methods: {
    chosen(event) {
      this.add([...event.target.files]);
      event.target.value = "";
    },
    dropped(event) {
      this.isOver = false;
      this.add([...event.dataTransfer.files]);
    },
    remove(names) {
      this.act(["remove_files", this.view.kind, names]);
      this.$refs.chooser.focus();
    },
    add(files) {
      if (!files.length) return;
      this.act(["expect_files"]);
      this.queue = this.queue.then(async () => {
        const faults = [];
        for (const [done, file] of files.entries()) {
          this.sending = `Adding ${done + 1} of ${files.length}`;
          faults.push(await this.faultOf(file));
        }
        this.sending = "";
        this.act(["take_files", this.view.kind, faults.filter(Boolean), !faults.every(Boolean)]);
      });
    },
    async faultOf(file) {
      const query = new URLSearchParams({ name: file.name, size: file.size });
      const body = file.size > this.view.most_bytes ? null : file;
      try {
        return (await (await fetch(`${this.view.address}?${query}`, { method: "PUT", body })).json()).fault;
      } catch (error) {
        return `${file.name} could not be added. If it is a folder, add the files in it.`;
      }
    },
  },
};
</script>
