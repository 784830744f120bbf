<!DOCTYPE qtractorSession>
<session name="check">
  <properties>
    <directory>.</directory>
    <sample-rate>192000</sample-rate>
  </properties>
  <!-- The programme lasts eight seconds. -->
  <state>
    <loop-start>0</loop-start>
    <loop-end>1536000</loop-end>
  </state>
  <devices>
    <audio-engine>
      <audio-bus name="Master" mode="duplex">
        <channels>2</channels>
        <auto-connect>0</auto-connect>
        <output-plugins>
          <plugin type="CLAP">
            <filename>@CLAP@</filename>
            <index>0</index>
            <label>MPX152</label>
            <activated>1</activated>
          </plugin>
        </output-plugins>
      </audio-bus>
    </audio-engine>
    <midi-engine>
      <midi-bus name="Master" mode="duplex"/>
    </midi-engine>
  </devices>
  <tracks>
    <track name="Programme" type="audio">
      <properties>
        <input-bus>Master</input-bus>
        <output-bus>Master</output-bus>
      </properties>
      <clips>
        <clip name="Programme">
          <properties>
            <start>0</start>
            <length>1536000</length>
          </properties>
          <audio-clip>
            <filename>programme.wav</filename>
          </audio-clip>
        </clip>
      </clips>
    </track>
  </tracks>
</session>
