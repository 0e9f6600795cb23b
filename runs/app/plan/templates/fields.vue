<template>
  <div>
    <component :is="group.is_folded ? 'details' : 'div'" v-for="group in groups" :key="group.title" class="group">
      <component :is="group.is_folded ? 'summary' : 'h3'">
        {{ group.title }}
        <template v-if="group.is_folded">
          <b v-if="count(group, 'is_assumed')" class="mark">{{ count(group, "is_assumed") }} assumed</b>
          <b v-if="count(group, 'fault')" class="mark wrong">{{ count(group, "fault") }} to correct</b>
        </template>
      </component>
      <div class="grid">
        <div v-for="field in group.fields" :key="field.key" class="field" :class="field.control" :data-key="field.key">
          <fieldset v-if="field.control == 'rows'">
            <legend>{{ field.label }}</legend>
            <div v-for="(row, place) in entryOf(field)" class="line" role="group" :aria-label="'Row ' + (place + 1)">
              <label v-for="column in field.columns">
                {{ column.label }}
                <select v-if="column.options" :value="row[column.key] || column.options[0]" @change="edit(field, place, column, $event)">
                  <option v-for="option in column.options" :value="option">{{ option }}</option>
                </select>
                <input
                  v-else
                  :value="row[column.key]"
                  :placeholder="column.hint"
                  @input="edit(field, place, column, $event)"
                  @change="send(field)"
                />
              </label>
              <button type="button" class="quiet" @click="enter(field, entryOf(field).filter((one) => one != row))">Remove</button>
            </div>
            <button type="button" class="quiet" @click="enter(field, [...entryOf(field), {}])">Add a row</button>
          </fieldset>
          <label v-else-if="field.control == 'switch'">
            <input type="checkbox" :checked="entryOf(field)" @change="enter(field, $event.target.checked)" /> {{ field.label }}
          </label>
          <template v-else>
            <label :for="field.key">{{ field.label }}</label>
            <select v-if="field.options" v-bind="linked(field)" :value="entryOf(field)" @change="enter(field, $event.target.value)">
              <option v-if="!field.options.includes(field.entry)" :value="field.entry">{{ field.entry }}</option>
              <option v-for="option in field.options" :value="option">{{ option }}</option>
            </select>
            <input
              v-else
              v-bind="linked(field)"
              :type="field.control == 'date' ? 'date' : 'text'"
              :value="entryOf(field)"
              autocomplete="off"
              @input="type(field, $event.target.value)"
              @keydown.enter="send(field)"
              @blur="send(field)"
            />
          </template>
          <div :id="field.key + '-about'" class="hint">
            <b v-if="field.is_assumed" class="mark">Assumption</b> {{ field.hint }}
            <p v-if="field.is_needless" class="caution" role="status">This changes nothing in how your files are read.</p>
            <p v-if="field.fault" class="fault" role="alert">{{ field.fault }}</p>
          </div>
        </div>
      </div>
    </component>
  </div>
</template>

<script>
const PAUSE_MS = 200;

module.exports = {
  // What is being typed outlasts a redraw. Once the server has the same, its entry takes over.
  data: () => ({ typed: {}, unsent: {}, timer: null }),
  watch: {
    groups() {
      for (const field of this.groups.flatMap((group) => group.fields)) this.settle(field);
    },
  },
  methods: {
    count: (group, flag) => group.fields.filter((field) => field[flag]).length,
    linked: (field) => ({ id: field.key, "aria-describedby": field.key + "-about", "aria-invalid": !!field.fault }),
    entryOf(field) {
      return field.key in this.typed ? this.typed[field.key] : field.entry;
    },
    hold(field, entry) {
      this.$set(this.typed, field.key, entry);
      this.unsent[field.key] = true;
    },
    send(field) {
      if (this.unsent[field.key]) this.act(["enter", field.key, this.typed[field.key]]);
      this.unsent[field.key] = false;
      if (this.typed[field.key] === "") this.$delete(this.typed, field.key);
    },
    settle(field) {
      const isAnswered = JSON.stringify(this.typed[field.key]) == JSON.stringify(field.entry);
      if (isAnswered && !this.unsent[field.key]) this.$delete(this.typed, field.key);
    },
    enter(field, entry) {
      this.hold(field, entry);
      this.send(field);
    },
    type(field, entry) {
      this.hold(field, entry);
      clearTimeout(this.timer);
      if (entry && field.control == "number") this.timer = setTimeout(() => this.send(field), PAUSE_MS);
    },
    edit(field, place, column, event) {
      const edited = (row, at) => (at == place ? { ...row, [column.key]: event.target.value } : row);
      this.hold(field, this.entryOf(field).map(edited));
      if (column.options) this.send(field);
    },
  },
};
</script>
