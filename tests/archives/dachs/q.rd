<!-- Made-up tables for the tests. -->
<resource schema="sky">
  <meta name="title">Made-up objects</meta>
  <meta name="description">Tables for testing a TAP client.</meta>
  <meta name="creationDate">2026-01-01T00:00:00Z</meta>
  <meta name="subject">testing</meta>

  <table id="bursts" onDisk="True" adql="True">
    <meta name="description">Made-up gamma-ray bursts, in Barnard's &lt;b&gt;style</meta>
    <column name="name" type="text" ucd="meta.id;meta.main" description="Designation"/>
    <column name="duration" type="double precision" unit="s" ucd="time.duration"
      description="How long the burst lasts"/>
    <column name="quoted/B-V" unit="mag" ucd="phot.color" description="Colour of the host"/>
    <column name="photons" type="integer" description="Counts"><values nullLiteral="-1"/></column>
  </table>

  <table id="stars" onDisk="True" adql="True">
    <meta name="description">More stars than the server will send</meta>
    <column name="mag" unit="mag" ucd="phot.mag" description="Magnitude"/>
  </table>

  <data id="import_bursts">
    <sources item="bursts"/>
    <embeddedGrammar><iterator><code>
      for j in range(60):
        size = 10 ** (j % 2 * 2 + j * 7 % 13 / 26)
        yield {"name": "B%02d" % j, "duration": size, "colour": j * 5 % 17 / 16, "photons": j or None}
    </code></iterator></embeddedGrammar>
    <make table="bursts">
      <rowmaker simplemaps="name:name, duration:duration, photons:photons">
        <map key="quoted/B-V" source="colour"/>
      </rowmaker>
    </make>
  </data>

  <data id="import_stars">
    <sources item="stars"/>
    <embeddedGrammar><iterator><code>
      for j in range(250):
        yield {"mag": 10 + j / 64}
    </code></iterator></embeddedGrammar>
    <make table="stars"/>
  </data>
</resource>
