<template>
  <div aria-live="polite">
    <p v-if="!view" class="hint">The verdict appears here after a run.</p>
    <template v-else>
      <p v-if="view.is_stale" class="fault out-of-date"><b>This verdict is out of date.</b> {{ view.why_stale }}</p>
      <div class="verdict" :class="{ old: view.is_stale }">
        <p v-for="warning in view.warnings" class="caution">{{ warning }}</p>
        <p class="headline">{{ view.headline }}</p>
        <div aria-live="off">
          <dl class="figures">
            <div v-for="figure in view.figures">
              <dt>{{ figure.label }}</dt>
              <dd><b>{{ figure.value }}</b> {{ figure.note }}</dd>
            </div>
          </dl>
          <div class="pair" :class="{ old: view.are_pictures_old }">
            <figure v-for="picture in view.pictures">
              <img :src="picture.source" :alt="'A chart. ' + picture.caption" />
              <figcaption>{{ picture.caption }}</figcaption>
            </figure>
          </div>
          <p v-for="sentence in view.sentences">{{ sentence }}</p>
          <p v-for="note in view.notes" class="hint">Note: {{ note }}</p>
          <details v-if="view.assumed.length">
            <summary>Assumptions that you have not yet replaced ({{ view.assumed.length }})</summary>
            <ul class="notes"><li v-for="assumption in view.assumed">{{ assumption }}</li></ul>
          </details>
        </div>
      </div>

      <div class="comparison" aria-live="off">
        <h3>Side by side</h3>
        <div v-if="view.comparison" :class="{ old: view.is_comparison_old }">
          <p v-for="sentence in view.comparison.sentences">{{ sentence }}</p>
          <div v-if="view.comparison.rows.length" class="scroll" tabindex="0" role="region" aria-label="Side by side">
            <table>
              <thead><tr><th v-for="heading in view.comparison.headings" scope="col">{{ heading }}</th></tr></thead>
              <tbody>
                <tr v-for="[name, ...cells] in view.comparison.rows">
                  <th scope="row">{{ name }}</th>
                  <td v-for="cell in cells">{{ cell }}</td>
                </tr>
              </tbody>
            </table>
          </div>
        </div>
        <p v-else class="hint">Keep this verdict, change the battery and run again, to see the two together.</p>
        <div class="buttons">
          <button type="button" @click="act(['keep'])">Keep for comparison</button>
          <button v-if="view.comparison" type="button" class="quiet" @click="act(['forget_kept'])">Clear the comparison</button>
        </div>
      </div>
    </template>
  </div>
</template>
