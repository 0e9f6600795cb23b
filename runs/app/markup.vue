<template>
  <div :class="name" v-html="markup" @mousedown="pressed"></div>
</template>

<script>
module.exports = {
  methods: {
    pressed(event) {
      const house = event.target.closest("[data-row]");
      if (house) this.pick(Number(house.dataset.row));
    },
  },
};
</script>
