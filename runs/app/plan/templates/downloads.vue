<template>
  <div>
    <h3>Take it with you</h3>
    <div class="buttons">
      <button v-for="(isAvailable, what) in view.available" type="button" :disabled="!isAvailable" @click="act(['ask_for', what])">
        Download {{ what }}
      </button>
      <span role="status" class="status" :class="{ busy: view.status }">{{ view.status }}</span>
    </div>
    <div role="alert"><p v-if="view.fault" class="fault">{{ view.fault }}</p></div>
    <p class="hint">{{ view.hint }}</p>
  </div>
</template>

<script>
const SAVED_WITHIN_MS = 60000;

module.exports = {
  watch: {
    "file.serial"() {
      const bytes = Uint8Array.from(atob(this.file.content), (letter) => letter.charCodeAt(0));
      const address = URL.createObjectURL(new Blob([bytes], { type: "application/octet-stream" }));
      Object.assign(document.createElement("a"), { href: address, download: this.file.name }).click();
      setTimeout(() => URL.revokeObjectURL(address), SAVED_WITHIN_MS);
    },
  },
};
</script>
