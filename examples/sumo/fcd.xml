<?xml version="1.0" encoding="UTF-8"?>

<fcd-export xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:noNamespaceSchemaLocation="http://sumo.dlr.de/xsd/fcd_file.xsd">
    <timestep time="0.00">
        <vehicle id="lorry.out" x="7.21" y="-4.80" speed="19.00"/>
    </timestep>
    <timestep time="0.50">
        <vehicle id="lorry.out" x="16.71" y="-4.80" speed="18.98"/>
    </timestep>
    <timestep time="1.00">
        <vehicle id="lorry.back" x="788.66" y="455.98" speed="19.00"/>
        <vehicle id="lorry.out" x="26.21" y="-4.80" speed="18.97"/>
    </timestep>
    <timestep time="1.50">
        <vehicle id="lorry.back" x="783.92" y="447.79" speed="19.00"/>
        <vehicle id="lorry.out" x="35.72" y="-4.80" speed="18.99"/>
    </timestep>
    <timestep time="2.00">
        <vehicle id="lorry.back" x="779.19" y="439.59" speed="18.98"/>
        <vehicle id="lorry.out" x="45.22" y="-4.80" speed="18.95"/>
    </timestep>
    <timestep time="2.50">
        <vehicle id="lorry.back" x="774.45" y="431.38" speed="18.98"/>
        <vehicle id="lorry.out" x="54.73" y="-4.80" speed="18.96"/>
    </timestep>
    <timestep time="3.00">
        <vehicle id="lorry.back" x="769.72" y="423.18" speed="18.94"/>
        <vehicle id="lorry.out" x="64.23" y="-4.80" speed="18.97"/>
    </timestep>
    <timestep time="3.50">
        <vehicle id="lorry.back" x="764.98" y="414.98" speed="18.99"/>
        <vehicle id="lorry.out" x="73.73" y="-4.80" speed="18.96"/>
    </timestep>
    <timestep time="4.00">
        <vehicle id="lorry.back" x="760.25" y="406.78" speed="18.97"/>
        <vehicle id="lorry.out" x="83.23" y="-4.80" speed="18.96"/>
    </timestep>
    <timestep time="4.50">
        <vehicle id="lorry.back" x="755.52" y="398.58" speed="18.96"/>
        <vehicle id="lorry.out" x="92.73" y="-4.80" speed="18.97"/>
    </timestep>
    <timestep time="5.00">
        <vehicle id="car.out.0" x="5.09" y="-1.60" speed="25.56"/>
        <vehicle id="lorry.back" x="750.78" y="390.39" speed="18.95"/>
        <vehicle id="lorry.out" x="102.23" y="-4.80" speed="18.95"/>
    </timestep>
    <timestep time="5.50">
        <vehicle id="car.out.0" x="17.80" y="-1.60" speed="25.43"/>
        <vehicle id="lorry.back" x="746.05" y="382.19" speed="18.98"/>
        <vehicle id="lorry.out" x="111.73" y="-4.80" speed="18.99"/>
    </timestep>
    <timestep time="6.00">
        <vehicle id="car.out.0" x="30.52" y="-1.60" speed="25.48"/>
        <vehicle id="lorry.back" x="741.32" y="374.00" speed="18.94"/>
        <vehicle id="lorry.out" x="121.22" y="-4.80" speed="19.00"/>
    </timestep>
    <timestep time="6.50">
        <vehicle id="car.out.0" x="43.26" y="-1.60" speed="25.56"/>
        <vehicle id="lorry.back" x="736.59" y="365.80" speed="19.00"/>
        <vehicle id="lorry.out" x="130.72" y="-4.80" speed="18.94"/>
    </timestep>
    <timestep time="7.00">
        <vehicle id="car.back.0" x="792.47" y="456.19" speed="24.46"/>
        <vehicle id="car.out.0" x="55.98" y="-1.60" speed="25.48"/>
        <vehicle id="lorry.back" x="731.85" y="357.59" speed="18.96"/>
        <vehicle id="lorry.out" x="140.22" y="-4.80" speed="18.97"/>
    </timestep>
    <timestep time="7.50">
        <vehicle id="car.back.0" x="786.35" y="445.60" speed="24.39"/>
        <vehicle id="car.out.0" x="68.70" y="-1.60" speed="25.45"/>
        <vehicle id="lorry.back" x="727.12" y="349.40" speed="18.94"/>
        <vehicle id="lorry.out" x="149.72" y="-4.80" speed="18.96"/>
    </timestep>
    <timestep time="8.00">
        <vehicle id="car.back.0" x="780.24" y="435.02" speed="24.42"/>
        <vehicle id="car.out.0" x="81.43" y="-1.60" speed="25.51"/>
        <vehicle id="lorry.back" x="722.38" y="341.19" speed="18.98"/>
        <vehicle id="lorry.out" x="159.22" y="-4.80" speed="18.98"/>
    </timestep>
    <timestep time="8.50">
        <vehicle id="car.back.0" x="774.13" y="424.43" speed="24.38"/>
        <vehicle id="car.out.0" x="94.16" y="-1.60" speed="25.51"/>
        <vehicle id="lorry.back" x="717.65" y="333.00" speed="18.95"/>
        <vehicle id="lorry.out" x="168.72" y="-4.80" speed="18.98"/>
    </timestep>
    <timestep time="9.00">
        <vehicle id="car.back.0" x="768.02" y="413.84" speed="24.38"/>
        <vehicle id="car.out.0" x="106.88" y="-1.60" speed="25.45"/>
        <vehicle id="lorry.back" x="712.91" y="324.79" speed="18.96"/>
        <vehicle id="lorry.out" x="178.22" y="-4.80" speed="18.96"/>
    </timestep>
    <timestep time="9.50">
        <vehicle id="car.back.0" x="761.91" y="403.26" speed="24.45"/>
        <vehicle id="car.out.0" x="119.61" y="-1.60" speed="25.46"/>
        <vehicle id="lorry.back" x="708.18" y="316.60" speed="18.98"/>
        <vehicle id="lorry.out" x="187.72" y="-4.80" speed="18.98"/>
    </timestep>
    <timestep time="10.00">
        <vehicle id="car.back.0" x="755.80" y="392.68" speed="24.37"/>
        <vehicle id="car.out.0" x="132.33" y="-1.60" speed="25.50"/>
        <vehicle id="lorry.back" x="703.44" y="308.39" speed="19.00"/>
        <vehicle id="lorry.out" x="197.22" y="-4.80" speed="19.00"/>
    </timestep>
    <timestep time="10.50">
        <vehicle id="car.back.0" x="749.69" y="382.10" speed="24.40"/>
        <vehicle id="car.out.0" x="145.08" y="-1.60" speed="25.54"/>
        <vehicle id="lorry.back" x="698.71" y="300.19" speed="18.98"/>
        <vehicle id="lorry.out" x="206.72" y="-4.80" speed="18.97"/>
    </timestep>
    <timestep time="11.00">
        <vehicle id="car.back.0" x="743.58" y="371.52" speed="24.34"/>
        <vehicle id="car.out.0" x="157.79" y="-1.60" speed="25.44"/>
        <vehicle id="car.out.1" x="5.11" y="-4.80" speed="24.50"/>
        <vehicle id="lorry.back" x="693.97" y="291.99" speed="18.97"/>
        <vehicle id="lorry.out" x="216.22" y="-4.80" speed="18.97"/>
    </timestep>
    <timestep time="11.50">
        <vehicle id="car.back.0" x="737.47" y="360.92" speed="24.41"/>
        <vehicle id="car.out.0" x="170.50" y="-1.60" speed="25.49"/>
        <vehicle id="car.out.1" x="17.35" y="-4.80" speed="24.46"/>
        <vehicle id="lorry.back" x="689.24" y="283.79" speed="18.99"/>
        <vehicle id="lorry.out" x="225.72" y="-4.80" speed="18.96"/>
    </timestep>
    <timestep time="12.00">
        <vehicle id="car.back.0" x="731.35" y="350.32" speed="24.40"/>
        <vehicle id="car.out.0" x="183.25" y="-1.60" speed="25.53"/>
        <vehicle id="car.out.1" x="29.57" y="-4.80" speed="24.43"/>
        <vehicle id="lorry.back" x="684.50" y="275.59" speed="18.96"/>
        <vehicle id="lorry.out" x="235.22" y="-4.80" speed="18.98"/>
    </timestep>
    <timestep time="12.50">
        <vehicle id="car.back.0" x="725.23" y="339.73" speed="24.45"/>
        <vehicle id="car.out.0" x="195.98" y="-1.60" speed="25.48"/>
        <vehicle id="car.out.1" x="41.82" y="-4.80" speed="24.49"/>
        <vehicle id="lorry.back" x="679.77" y="267.38" speed="18.99"/>
        <vehicle id="lorry.out" x="244.72" y="-4.80" speed="18.99"/>
    </timestep>
    <timestep time="13.00">
        <vehicle id="car.back.0" x="719.12" y="329.15" speed="24.44"/>
        <vehicle id="car.back.1" x="789.70" y="457.80" speed="27.37"/>
        <vehicle id="car.out.0" x="208.71" y="-1.60" speed="25.51"/>
        <vehicle id="car.out.1" x="54.06" y="-4.80" speed="24.47"/>
        <vehicle id="lorry.back" x="675.03" y="259.19" speed="18.98"/>
        <vehicle id="lorry.out" x="254.22" y="-4.80" speed="18.96"/>
    </timestep>
    <timestep time="13.50">
        <vehicle id="car.back.0" x="713.01" y="318.56" speed="24.38"/>
        <vehicle id="car.back.1" x="782.89" y="446.00" speed="27.28"/>
        <vehicle id="car.out.0" x="221.44" y="-1.60" speed="25.46"/>
        <vehicle id="car.out.1" x="66.29" y="-4.80" speed="24.41"/>
        <vehicle id="lorry.back" x="670.30" y="250.98" speed="19.00"/>
        <vehicle id="lorry.out" x="263.73" y="-4.80" speed="18.99"/>
    </timestep>
    <timestep time="14.00">
        <vehicle id="car.back.0" x="706.90" y="307.98" speed="24.38"/>
        <vehicle id="car.back.1" x="776.07" y="434.19" speed="27.26"/>
        <vehicle id="car.out.0" x="234.17" y="-1.60" speed="25.51"/>
        <vehicle id="car.out.1" x="78.53" y="-4.80" speed="24.45"/>
        <vehicle id="lorry.back" x="665.56" y="242.79" speed="18.96"/>
        <vehicle id="lorry.out" x="273.23" y="-4.80" speed="18.96"/>
    </timestep>
    <timestep time="14.50">
        <vehicle id="car.back.0" x="700.80" y="297.41" speed="24.39"/>
        <vehicle id="car.back.1" x="769.26" y="422.39" speed="27.30"/>
        <vehicle id="car.out.0" x="246.90" y="-1.60" speed="25.53"/>
        <vehicle id="car.out.1" x="90.77" y="-4.80" speed="24.42"/>
        <vehicle id="lorry.back" x="660.83" y="234.59" speed="18.97"/>
        <vehicle id="lorry.out" x="282.72" y="-4.80" speed="18.95"/>
    </timestep>
    <timestep time="15.00">
        <vehicle id="car.back.0" x="694.69" y="286.82" speed="24.35"/>
        <vehicle id="car.back.1" x="762.44" y="410.58" speed="27.36"/>
        <vehicle id="car.out.0" x="259.64" y="-1.60" speed="25.55"/>
        <vehicle id="car.out.1" x="102.99" y="-4.80" speed="24.38"/>
        <vehicle id="lorry.back" x="656.10" y="226.39" speed="18.95"/>
        <vehicle id="lorry.out" x="292.21" y="-4.80" speed="18.96"/>
    </timestep>
    <timestep time="15.50">
        <vehicle id="car.back.0" x="688.58" y="276.25" speed="24.35"/>
        <vehicle id="car.back.1" x="755.63" y="398.78" speed="27.33"/>
        <vehicle id="car.out.0" x="272.36" y="-1.60" speed="25.48"/>
        <vehicle id="car.out.1" x="115.21" y="-4.80" speed="24.39"/>
        <vehicle id="lorry.back" x="651.36" y="218.19" speed="18.98"/>
        <vehicle id="lorry.out" x="301.71" y="-4.77" speed="18.99"/>
    </timestep>
    <timestep time="16.00">
        <vehicle id="car.back.0" x="682.47" y="265.66" speed="24.43"/>
        <vehicle id="car.back.1" x="748.81" y="386.97" speed="27.37"/>
        <vehicle id="car.out.0" x="285.10" y="-1.60" speed="25.55"/>
        <vehicle id="car.out.1" x="127.45" y="-4.80" speed="24.47"/>
        <vehicle id="lorry.back" x="646.63" y="210.00" speed="18.96"/>
        <vehicle id="lorry.out" x="311.20" y="-4.61" speed="18.94"/>
    </timestep>
    <timestep time="16.50">
        <vehicle id="car.back.0" x="676.36" y="255.08" speed="24.36"/>
        <vehicle id="car.back.1" x="741.99" y="375.16" speed="27.33"/>
        <vehicle id="car.out.0" x="297.81" y="-1.60" speed="25.50"/>
        <vehicle id="car.out.1" x="139.70" y="-4.80" speed="24.46"/>
        <vehicle id="lorry.back" x="641.89" y="201.80" speed="18.97"/>
        <vehicle id="lorry.out" x="320.69" y="-4.22" speed="18.95"/>
    </timestep>
    <timestep time="17.00">
        <vehicle id="car.back.0" x="670.26" y="244.51" speed="24.36"/>
        <vehicle id="car.back.1" x="735.18" y="363.36" speed="27.35"/>
        <vehicle id="car.out.0" x="310.53" y="-1.42" speed="25.47"/>
        <vehicle id="car.out.1" x="151.93" y="-4.80" speed="24.42"/>
        <vehicle id="lorry.back" x="637.02" y="193.68" speed="18.96"/>
        <vehicle id="lorry.out" x="330.18" y="-3.65" speed="19.00"/>
    </timestep>
    <timestep time="17.50">
        <vehicle id="car.back.0" x="664.15" y="233.93" speed="24.42"/>
        <vehicle id="car.back.1" x="728.36" y="351.56" speed="27.28"/>
        <vehicle id="car.out.0" x="323.24" y="-0.88" speed="25.52"/>
        <vehicle id="car.out.1" x="164.18" y="-4.80" speed="24.46"/>
        <vehicle id="lorry.back" x="631.97" y="185.68" speed="18.94"/>
        <vehicle id="lorry.out" x="339.64" y="-2.81" speed="19.00"/>
    </timestep>
    <timestep time="18.00">
        <vehicle id="car.back.0" x="658.04" y="223.35" speed="24.44"/>
        <vehicle id="car.back.1" x="721.54" y="339.75" speed="27.37"/>
        <vehicle id="car.out.0" x="335.92" y="0.07" speed="25.46"/>
        <vehicle id="car.out.1" x="176.41" y="-4.80" speed="24.48"/>
        <vehicle id="lorry.back" x="626.78" y="177.77" speed="18.94"/>
        <vehicle id="lorry.out" x="349.08" y="-1.75" speed="18.98"/>
    </timestep>
    <timestep time="18.50">
        <vehicle id="car.back.0" x="651.93" y="212.76" speed="24.46"/>
        <vehicle id="car.back.1" x="714.73" y="327.94" speed="27.34"/>
        <vehicle id="car.out.0" x="348.56" y="1.41" speed="25.55"/>
        <vehicle id="car.out.1" x="188.65" y="-4.80" speed="24.48"/>
        <vehicle id="lorry.back" x="621.34" y="170.01" speed="19.00"/>
        <vehicle id="lorry.out" x="358.50" y="-0.52" speed="19.00"/>
    </timestep>
    <timestep time="19.00">
        <vehicle id="car.back.0" x="645.83" y="202.19" speed="24.40"/>
        <vehicle id="car.back.1" x="707.90" y="316.12" speed="27.35"/>
        <vehicle id="car.out.0" x="361.19" y="3.15" speed="25.55"/>
        <vehicle id="car.out.1" x="200.87" y="-4.80" speed="24.37"/>
        <vehicle id="lorry.back" x="615.72" y="162.40" speed="18.99"/>
        <vehicle id="lorry.out" x="367.89" y="0.97" speed="18.99"/>
    </timestep>
    <timestep time="19.50">
        <vehicle id="car.back.0" x="639.57" y="191.72" speed="24.36"/>
        <vehicle id="car.back.1" x="701.08" y="304.30" speed="27.34"/>
        <vehicle id="car.out.0" x="373.73" y="5.27" speed="25.49"/>
        <vehicle id="car.out.1" x="213.10" y="-4.80" speed="24.41"/>
        <vehicle id="lorry.back" x="609.96" y="154.88" speed="18.94"/>
        <vehicle id="lorry.out" x="377.23" y="2.70" speed="19.00"/>
    </timestep>
    <timestep time="20.00">
        <vehicle id="car.back.0" x="633.01" y="181.40" speed="24.41"/>
        <vehicle id="car.back.1" x="694.26" y="292.49" speed="27.36"/>
        <vehicle id="car.out.0" x="386.21" y="7.80" speed="25.44"/>
        <vehicle id="car.out.1" x="225.34" y="-4.80" speed="24.46"/>
        <vehicle id="lorry.back" x="604.00" y="147.52" speed="18.98"/>
        <vehicle id="lorry.out" x="386.53" y="4.59" speed="18.95"/>
    </timestep>
    <timestep time="20.50">
        <vehicle id="car.back.0" x="626.14" y="171.29" speed="24.46"/>
        <vehicle id="car.back.1" x="687.44" y="280.68" speed="27.34"/>
        <vehicle id="car.out.0" x="398.60" y="10.72" speed="25.48"/>
        <vehicle id="car.out.1" x="237.57" y="-4.80" speed="24.43"/>
        <vehicle id="lorry.back" x="597.84" y="140.33" speed="18.95"/>
        <vehicle id="lorry.out" x="395.79" y="6.73" speed="18.99"/>
    </timestep>
    <timestep time="21.00">
        <vehicle id="car.back.0" x="618.98" y="161.41" speed="24.40"/>
        <vehicle id="car.back.1" x="680.63" y="268.88" speed="27.32"/>
        <vehicle id="car.out.0" x="410.89" y="14.02" speed="25.56"/>
        <vehicle id="car.out.1" x="249.80" y="-4.80" speed="24.41"/>
        <vehicle id="lorry.back" x="591.55" y="133.26" speed="18.95"/>
        <vehicle id="lorry.out" x="404.98" y="9.12" speed="18.94"/>
    </timestep>
    <timestep time="21.50">
        <vehicle id="car.back.0" x="611.52" y="151.73" speed="24.43"/>
        <vehicle id="car.back.1" x="673.81" y="257.08" speed="27.26"/>
        <vehicle id="car.out.0" x="423.07" y="17.75" speed="25.47"/>
        <vehicle id="car.out.1" x="262.03" y="-4.80" speed="24.39"/>
        <vehicle id="lorry.back" x="585.09" y="126.33" speed="19.00"/>
        <vehicle id="lorry.out" x="414.13" y="11.67" speed="18.98"/>
    </timestep>
    <timestep time="22.00">
        <vehicle id="car.back.0" x="603.78" y="142.29" speed="24.34"/>
        <vehicle id="car.back.1" x="667.00" y="245.27" speed="27.36"/>
        <vehicle id="car.out.0" x="435.11" y="21.85" speed="25.54"/>
        <vehicle id="car.out.1" x="274.28" y="-4.80" speed="24.47"/>
        <vehicle id="lorry.back" x="578.42" y="119.60" speed="19.00"/>
        <vehicle id="lorry.out" x="423.21" y="14.44" speed="18.98"/>
    </timestep>
    <timestep time="22.50">
        <vehicle id="car.back.0" x="595.75" y="133.07" speed="24.46"/>
        <vehicle id="car.back.1" x="660.17" y="233.45" speed="27.35"/>
        <vehicle id="car.out.0" x="447.00" y="26.33" speed="25.45"/>
        <vehicle id="car.out.1" x="286.51" y="-4.80" speed="24.39"/>
        <vehicle id="lorry.back" x="571.63" y="113.00" speed="18.98"/>
        <vehicle id="lorry.out" x="432.21" y="17.46" speed="18.95"/>
    </timestep>
    <timestep time="23.00">
        <vehicle id="car.back.0" x="587.41" y="124.13" speed="24.42"/>
        <vehicle id="car.back.1" x="653.35" y="221.64" speed="27.28"/>
        <vehicle id="car.out.0" x="458.75" y="31.17" speed="25.44"/>
        <vehicle id="car.out.1" x="298.74" y="-4.80" speed="24.41"/>
        <vehicle id="lorry.back" x="564.70" y="106.55" speed="18.94"/>
        <vehicle id="lorry.out" x="441.16" y="20.65" speed="18.96"/>
    </timestep>
    <timestep time="23.50">
        <vehicle id="car.back.0" x="578.80" y="115.46" speed="24.38"/>
        <vehicle id="car.back.1" x="646.54" y="209.84" speed="27.28"/>
        <vehicle id="car.out.0" x="470.37" y="36.39" speed="25.51"/>
        <vehicle id="car.out.1" x="310.98" y="-4.61" speed="24.48"/>
        <vehicle id="lorry.back" x="557.56" y="100.33" speed="18.99"/>
        <vehicle id="lorry.out" x="450.02" y="24.06" speed="18.98"/>
    </timestep>
    <timestep time="24.00">
        <vehicle id="car.back.0" x="569.94" y="107.06" speed="24.35"/>
        <vehicle id="car.back.1" x="639.65" y="198.08" speed="27.32"/>
        <vehicle id="car.out.0" x="481.80" y="41.97" speed="25.54"/>
        <vehicle id="car.out.1" x="323.19" y="-4.08" speed="24.44"/>
        <vehicle id="lorry.back" x="550.31" y="94.25" speed="18.96"/>
        <vehicle id="lorry.out" x="458.79" y="27.71" speed="18.95"/>
    </timestep>
    <timestep time="24.50">
        <vehicle id="car.back.0" x="560.82" y="98.92" speed="24.39"/>
        <vehicle id="car.back.1" x="632.49" y="186.47" speed="27.35"/>
        <vehicle id="car.out.0" x="493.32" y="47.45" speed="25.51"/>
        <vehicle id="car.out.1" x="335.40" y="-3.19" speed="24.40"/>
        <vehicle id="lorry.back" x="542.94" y="88.30" speed="18.96"/>
        <vehicle id="lorry.out" x="467.49" y="31.52" speed="18.98"/>
    </timestep>
    <timestep time="25.00">
        <vehicle id="car.back.0" x="551.47" y="91.07" speed="24.41"/>
        <vehicle id="car.back.1" x="624.93" y="175.13" speed="27.35"/>
        <vehicle id="car.out.0" x="504.67" y="53.28" speed="25.51"/>
        <vehicle id="car.out.1" x="347.58" y="-1.93" speed="24.46"/>
        <vehicle id="lorry.back" x="535.38" y="82.60" speed="18.98"/>
        <vehicle id="lorry.out" x="476.10" y="35.53" speed="18.95"/>
    </timestep>
    <timestep time="25.50">
        <vehicle id="car.back.0" x="541.88" y="83.50" speed="24.37"/>
        <vehicle id="car.back.1" x="616.96" y="164.04" speed="27.36"/>
        <vehicle id="car.out.0" x="515.86" y="59.49" speed="25.50"/>
        <vehicle id="car.out.1" x="359.70" y="-0.33" speed="24.46"/>
        <vehicle id="lorry.back" x="527.70" y="77.05" speed="18.98"/>
        <vehicle id="lorry.out" x="484.59" y="39.80" speed="18.97"/>
    </timestep>
    <timestep time="26.00">
        <vehicle id="car.back.0" x="532.08" y="76.21" speed="24.43"/>
        <vehicle id="car.back.1" x="608.64" y="153.26" speed="27.29"/>
        <vehicle id="car.out.0" x="526.73" y="65.96" speed="25.50"/>
        <vehicle id="car.out.1" x="371.78" y="1.64" speed="24.42"/>
        <vehicle id="lorry.back" x="519.92" y="71.66" speed="18.94"/>
        <vehicle id="lorry.out" x="493.00" y="44.22" speed="18.97"/>
    </timestep>
    <timestep time="26.50">
        <vehicle id="car.back.0" x="522.06" y="69.23" speed="24.38"/>
        <vehicle id="car.back.1" x="599.95" y="142.76" speed="27.35"/>
        <vehicle id="car.out.0" x="537.48" y="72.85" speed="25.46"/>
        <vehicle id="car.out.1" x="383.80" y="3.97" speed="24.48"/>
        <vehicle id="lorry.back" x="511.98" y="66.51" speed="18.94"/>
        <vehicle id="lorry.out" x="501.31" y="48.82" speed="18.96"/>
    </timestep>
    <timestep time="27.00">
        <vehicle id="car.back.0" x="511.81" y="62.59" speed="24.34"/>
        <vehicle id="car.back.1" x="590.90" y="132.57" speed="27.32"/>
        <vehicle id="car.out.0" x="548.00" y="80.11" speed="25.52"/>
        <vehicle id="car.out.1" x="395.74" y="6.71" speed="24.49"/>
        <vehicle id="lorry.back" x="503.92" y="61.55" speed="18.94"/>
        <vehicle id="lorry.out" x="509.47" y="53.68" speed="18.99"/>
    </timestep>
    <timestep time="27.50">
        <vehicle id="car.back.0" x="501.36" y="56.28" speed="24.35"/>
        <vehicle id="car.back.1" x="581.51" y="122.69" speed="27.34"/>
        <vehicle id="car.out.0" x="557.96" y="88.08" speed="25.50"/>
        <vehicle id="car.out.1" x="407.58" y="9.82" speed="24.45"/>
        <vehicle id="lorry.back" x="495.78" y="56.74" speed="18.97"/>
        <vehicle id="lorry.out" x="517.55" y="58.68" speed="18.95"/>
    </timestep>
    <timestep time="28.00">
        <vehicle id="car.back.0" x="490.72" y="50.27" speed="24.45"/>
        <vehicle id="car.back.1" x="571.77" y="113.14" speed="27.33"/>
        <vehicle id="car.out.0" x="567.66" y="96.39" speed="25.47"/>
        <vehicle id="car.out.1" x="419.33" y="13.25" speed="24.50"/>
        <vehicle id="lorry.back" x="487.50" y="52.15" speed="18.94"/>
        <vehicle id="lorry.out" x="525.51" y="63.85" speed="18.94"/>
    </timestep>
    <timestep time="28.50">
        <vehicle id="car.back.0" x="479.90" y="44.59" speed="24.34"/>
        <vehicle id="car.back.1" x="561.70" y="103.93" speed="27.28"/>
        <vehicle id="car.out.0" x="577.10" y="105.00" speed="25.51"/>
        <vehicle id="car.out.1" x="430.97" y="17.03" speed="24.50"/>
        <vehicle id="lorry.back" x="479.10" y="47.78" speed="18.99"/>
        <vehicle id="lorry.out" x="533.31" y="69.27" speed="18.96"/>
    </timestep>
    <timestep time="29.00">
        <vehicle id="car.back.0" x="468.92" y="39.25" speed="24.39"/>
        <vehicle id="car.back.1" x="551.34" y="95.08" speed="27.31"/>
        <vehicle id="car.out.0" x="586.27" y="113.89" speed="25.54"/>
        <vehicle id="car.out.1" x="442.48" y="21.16" speed="24.43"/>
        <vehicle id="lorry.back" x="470.62" y="43.57" speed="19.00"/>
        <vehicle id="lorry.out" x="541.01" y="74.84" speed="18.97"/>
    </timestep>
    <timestep time="29.50">
        <vehicle id="car.back.0" x="457.79" y="34.24" speed="24.41"/>
        <vehicle id="car.back.1" x="540.67" y="86.59" speed="27.34"/>
        <vehicle id="car.out.0" x="595.15" y="123.05" speed="25.55"/>
        <vehicle id="car.out.1" x="453.87" y="25.62" speed="24.38"/>
        <vehicle id="lorry.back" x="462.03" y="39.57" speed="18.98"/>
        <vehicle id="lorry.out" x="548.59" y="80.55" speed="18.94"/>
    </timestep>
    <timestep time="30.00">
        <vehicle id="car.back.0" x="446.51" y="29.56" speed="24.46"/>
        <vehicle id="car.back.1" x="529.72" y="78.47" speed="27.25"/>
        <vehicle id="car.out.0" x="603.74" y="132.49" speed="25.53"/>
        <vehicle id="car.out.1" x="465.13" y="30.42" speed="24.42"/>
        <vehicle id="lorry.back" x="453.34" y="35.83" speed="18.94"/>
        <vehicle id="lorry.out" x="556.00" y="86.50" speed="18.97"/>
    </timestep>
    <timestep time="30.50">
        <vehicle id="car.back.0" x="435.10" y="25.22" speed="24.44"/>
        <vehicle id="car.back.1" x="518.50" y="70.73" speed="27.25"/>
        <vehicle id="car.out.0" x="612.05" y="142.20" speed="25.55"/>
        <vehicle id="car.out.1" x="476.21" y="35.58" speed="24.40"/>
        <vehicle id="lorry.back" x="444.58" y="32.25" speed="18.97"/>
        <vehicle id="lorry.out" x="563.29" y="92.58" speed="18.96"/>
    </timestep>
    <timestep time="31.00">
        <vehicle id="car.back.0" x="423.51" y="21.35" speed="24.42"/>
        <vehicle id="car.back.1" x="507.01" y="63.40" speed="27.26"/>
        <vehicle id="car.out.0" x="620.02" y="152.17" speed="25.46"/>
        <vehicle id="car.out.1" x="487.13" y="41.10" speed="24.47"/>
        <vehicle id="lorry.back" x="435.74" y="28.85" speed="18.95"/>
        <vehicle id="lorry.out" x="570.45" y="98.82" speed="18.94"/>
    </timestep>
    <timestep time="31.50">
        <vehicle id="car.back.0" x="411.67" y="18.28" speed="24.43"/>
        <vehicle id="car.back.1" x="495.40" y="56.53" speed="26.79"/>
        <vehicle id="car.out.0" x="627.69" y="162.36" speed="25.49"/>
        <vehicle id="car.out.1" x="497.87" y="46.92" speed="24.42"/>
        <vehicle id="lorry.back" x="426.80" y="25.75" speed="18.95"/>
        <vehicle id="lorry.out" x="577.41" y="105.28" speed="19.00"/>
    </timestep>
    <timestep time="32.00">
        <vehicle id="car.back.0" x="399.77" y="15.56" speed="24.35"/>
        <vehicle id="car.back.1" x="483.81" y="50.18" speed="26.21"/>
        <vehicle id="car.out.0" x="635.02" y="172.81" speed="25.48"/>
        <vehicle id="car.out.1" x="508.45" y="53.07" speed="24.39"/>
        <vehicle id="lorry.back" x="417.80" y="22.82" speed="18.94"/>
        <vehicle id="lorry.out" x="584.25" y="111.87" speed="18.96"/>
    </timestep>
    <timestep time="32.50">
        <vehicle id="car.back.0" x="387.26" y="13.08" speed="24.38"/>
        <vehicle id="car.back.1" x="472.26" y="44.34" speed="25.73"/>
        <vehicle id="car.out.0" x="641.99" y="183.49" speed="25.48"/>
        <vehicle id="car.out.1" x="518.84" y="59.52" speed="24.41"/>
        <vehicle id="lorry.back" x="408.75" y="20.06" speed="18.96"/>
        <vehicle id="lorry.out" x="590.97" y="118.59" speed="18.96"/>
    </timestep>
    <timestep time="33.00">
        <vehicle id="car.back.0" x="375.20" y="11.11" speed="24.35"/>
        <vehicle id="car.back.1" x="460.76" y="38.98" speed="25.17"/>
        <vehicle id="car.out.0" x="648.64" y="194.39" speed="25.50"/>
        <vehicle id="car.out.1" x="529.04" y="66.28" speed="24.44"/>
        <vehicle id="lorry.back" x="399.60" y="17.61" speed="19.00"/>
        <vehicle id="lorry.out" x="597.46" y="125.53" speed="18.99"/>
    </timestep>
    <timestep time="33.50">
        <vehicle id="car.back.0" x="363.09" y="9.50" speed="24.43"/>
        <vehicle id="car.back.1" x="449.30" y="34.11" speed="24.82"/>
        <vehicle id="car.out.0" x="655.09" y="205.42" speed="25.49"/>
        <vehicle id="car.out.1" x="539.04" y="73.35" speed="24.42"/>
        <vehicle id="lorry.back" x="390.41" y="15.34" speed="18.97"/>
        <vehicle id="lorry.out" x="603.82" y="132.58" speed="18.98"/>
    </timestep>
    <timestep time="34.00">
        <vehicle id="car.back.0" x="350.97" y="8.14" speed="24.44"/>
        <vehicle id="car.back.1" x="437.91" y="29.69" speed="24.31"/>
        <vehicle id="car.out.0" x="661.47" y="216.47" speed="25.44"/>
        <vehicle id="car.out.1" x="548.80" y="80.71" speed="24.41"/>
        <vehicle id="lorry.back" x="381.17" y="13.25" speed="18.98"/>
        <vehicle id="lorry.out" x="610.06" y="139.74" speed="18.96"/>
    </timestep>
    <timestep time="34.50">
        <vehicle id="car.back.0" x="338.87" y="6.75" speed="24.46"/>
        <vehicle id="car.back.1" x="426.73" y="25.28" speed="23.93"/>
        <vehicle id="car.out.0" x="667.86" y="227.54" speed="25.55"/>
        <vehicle id="car.out.1" x="558.33" y="88.38" speed="24.46"/>
        <vehicle id="lorry.back" x="371.87" y="11.44" speed="18.98"/>
        <vehicle id="lorry.out" x="616.02" y="147.13" speed="18.97"/>
    </timestep>
    <timestep time="35.00">
        <vehicle id="car.back.0" x="326.74" y="5.72" speed="24.36"/>
        <vehicle id="car.back.1" x="415.62" y="21.15" speed="23.51"/>
        <vehicle id="car.out.0" x="674.25" y="238.60" speed="25.49"/>
        <vehicle id="car.out.1" x="567.62" y="96.35" speed="24.43"/>
        <vehicle id="lorry.back" x="362.54" y="9.84" speed="19.00"/>
        <vehicle id="lorry.out" x="621.87" y="154.62" speed="18.94"/>
    </timestep>
    <timestep time="35.50">
        <vehicle id="car.back.0" x="314.56" y="5.08" speed="24.46"/>
        <vehicle id="car.back.1" x="404.55" y="17.39" speed="23.20"/>
        <vehicle id="car.out.0" x="680.63" y="249.66" speed="25.44"/>
        <vehicle id="car.out.1" x="576.67" y="104.59" speed="24.48"/>
        <vehicle id="lorry.back" x="353.18" y="8.42" speed="18.99"/>
        <vehicle id="lorry.out" x="627.58" y="162.20" speed="18.94"/>
    </timestep>
    <timestep time="36.00">
        <vehicle id="car.back.0" x="302.38" y="4.84" speed="24.40"/>
        <vehicle id="car.back.1" x="394.09" y="14.11" speed="22.87"/>
        <vehicle id="car.out.0" x="687.02" y="260.73" speed="25.55"/>
        <vehicle id="car.out.1" x="585.46" y="113.08" speed="24.37"/>
        <vehicle id="lorry.back" x="343.78" y="7.26" speed="18.94"/>
        <vehicle id="lorry.out" x="633.04" y="169.98" speed="18.97"/>
    </timestep>
    <timestep time="36.50">
        <vehicle id="car.back.0" x="290.20" y="4.80" speed="24.34"/>
        <vehicle id="car.back.1" x="383.14" y="11.04" speed="22.73"/>
        <vehicle id="car.out.0" x="693.40" y="271.79" speed="25.44"/>
        <vehicle id="car.out.1" x="594.01" y="121.83" speed="24.44"/>
        <vehicle id="lorry.back" x="334.36" y="6.35" speed="18.96"/>
        <vehicle id="lorry.out" x="638.34" y="177.86" speed="18.94"/>
    </timestep>
    <timestep time="37.00">
        <vehicle id="car.back.0" x="278.01" y="4.80" speed="24.40"/>
        <vehicle id="car.back.1" x="371.80" y="8.28" speed="23.76"/>
        <vehicle id="car.out.0" x="699.79" y="282.84" speed="25.52"/>
        <vehicle id="car.out.1" x="602.32" y="130.85" speed="24.49"/>
        <vehicle id="lorry.back" x="324.92" y="5.62" speed="18.98"/>
        <vehicle id="lorry.out" x="643.50" y="185.83" speed="18.96"/>
    </timestep>
    <timestep time="37.50">
        <vehicle id="car.back.0" x="265.83" y="4.80" speed="24.41"/>
        <vehicle id="car.back.1" x="359.78" y="6.16" speed="24.70"/>
        <vehicle id="car.out.0" x="706.17" y="293.90" speed="25.46"/>
        <vehicle id="car.out.1" x="610.34" y="140.09" speed="24.45"/>
        <vehicle id="lorry.back" x="315.46" y="5.13" speed="18.99"/>
        <vehicle id="lorry.out" x="648.39" y="193.97" speed="18.95"/>
    </timestep>
    <timestep time="38.00">
        <vehicle id="car.back.0" x="253.65" y="4.80" speed="24.40"/>
        <vehicle id="car.back.1" x="347.22" y="4.46" speed="25.75"/>
        <vehicle id="car.out.0" x="712.56" y="304.96" speed="25.51"/>
        <vehicle id="car.out.1" x="618.03" y="149.62" speed="24.42"/>
        <vehicle id="lorry.back" x="306.00" y="4.90" speed="18.99"/>
        <vehicle id="lorry.out" x="653.20" y="202.16" speed="18.94"/>
    </timestep>
    <timestep time="38.50">
        <vehicle id="car.back.0" x="241.46" y="4.80" speed="24.45"/>
        <vehicle id="car.back.1" x="334.07" y="3.12" speed="26.85"/>
        <vehicle id="car.out.0" x="718.94" y="316.02" speed="25.55"/>
        <vehicle id="car.out.1" x="625.44" y="159.35" speed="24.45"/>
        <vehicle id="lorry.back" x="296.53" y="4.80" speed="18.94"/>
        <vehicle id="lorry.out" x="657.95" y="210.39" speed="18.98"/>
    </timestep>
    <timestep time="39.00">
        <vehicle id="car.back.0" x="229.28" y="4.80" speed="24.46"/>
        <vehicle id="car.back.1" x="320.46" y="2.18" speed="27.28"/>
        <vehicle id="car.out.0" x="725.32" y="327.08" speed="25.47"/>
        <vehicle id="car.out.1" x="632.51" y="169.23" speed="24.14"/>
        <vehicle id="lorry.back" x="287.06" y="4.80" speed="18.98"/>
        <vehicle id="lorry.out" x="662.70" y="218.61" speed="18.96"/>
    </timestep>
    <timestep time="39.50">
        <vehicle id="car.back.0" x="217.11" y="4.80" speed="24.35"/>
        <vehicle id="car.back.1" x="306.80" y="1.72" speed="27.27"/>
        <vehicle id="car.out.0" x="731.71" y="338.13" speed="25.46"/>
        <vehicle id="car.out.1" x="639.16" y="179.13" speed="23.63"/>
        <vehicle id="lorry.back" x="277.58" y="4.80" speed="18.96"/>
        <vehicle id="lorry.out" x="667.45" y="226.84" speed="18.95"/>
    </timestep>
    <timestep time="40.00">
        <vehicle id="car.back.0" x="204.94" y="4.80" speed="24.38"/>
        <vehicle id="car.back.1" x="293.11" y="1.60" speed="27.30"/>
        <vehicle id="car.out.0" x="738.09" y="349.19" speed="25.48"/>
        <vehicle id="car.out.1" x="645.44" y="189.07" speed="23.33"/>
        <vehicle id="lorry.back" x="268.11" y="4.80" speed="18.95"/>
        <vehicle id="lorry.out" x="672.20" y="235.06" speed="18.98"/>
    </timestep>
    <timestep time="40.50">
        <vehicle id="car.back.0" x="192.77" y="4.80" speed="24.36"/>
        <vehicle id="car.back.1" x="279.41" y="1.60" speed="27.37"/>
        <vehicle id="car.out.0" x="744.48" y="360.26" speed="25.54"/>
        <vehicle id="car.out.1" x="651.39" y="199.02" speed="23.01"/>
        <vehicle id="lorry.back" x="258.65" y="4.80" speed="18.94"/>
        <vehicle id="lorry.out" x="676.95" y="243.29" speed="18.94"/>
    </timestep>
    <timestep time="41.00">
        <vehicle id="car.back.0" x="180.59" y="4.80" speed="24.42"/>
        <vehicle id="car.back.1" x="265.75" y="1.60" speed="27.26"/>
        <vehicle id="car.out.0" x="750.87" y="371.33" speed="25.52"/>
        <vehicle id="car.out.1" x="657.09" y="208.89" speed="22.69"/>
        <vehicle id="lorry.back" x="249.18" y="4.80" speed="18.95"/>
        <vehicle id="lorry.out" x="681.70" y="251.52" speed="18.96"/>
    </timestep>
    <timestep time="41.50">
        <vehicle id="car.back.0" x="168.42" y="4.80" speed="24.42"/>
        <vehicle id="car.back.1" x="252.05" y="1.60" speed="27.37"/>
        <vehicle id="car.out.0" x="757.26" y="382.38" speed="25.51"/>
        <vehicle id="car.out.1" x="662.71" y="218.63" speed="22.29"/>
        <vehicle id="lorry.back" x="239.71" y="4.80" speed="18.94"/>
        <vehicle id="lorry.out" x="686.45" y="259.75" speed="18.96"/>
    </timestep>
    <timestep time="42.00">
        <vehicle id="car.back.0" x="156.25" y="4.80" speed="24.38"/>
        <vehicle id="car.back.1" x="238.37" y="1.60" speed="27.32"/>
        <vehicle id="car.out.0" x="763.64" y="393.45" speed="25.52"/>
        <vehicle id="car.out.1" x="668.26" y="228.23" speed="22.03"/>
        <vehicle id="lorry.back" x="230.24" y="4.80" speed="18.99"/>
        <vehicle id="lorry.out" x="691.20" y="267.97" speed="19.00"/>
    </timestep>
    <timestep time="42.50">
        <vehicle id="car.back.0" x="144.07" y="4.80" speed="24.42"/>
        <vehicle id="car.back.1" x="224.68" y="1.60" speed="27.32"/>
        <vehicle id="car.out.0" x="770.03" y="404.51" speed="25.55"/>
        <vehicle id="car.out.1" x="673.28" y="238.00" speed="21.78"/>
        <vehicle id="lorry.back" x="220.78" y="4.80" speed="18.94"/>
        <vehicle id="lorry.out" x="695.95" y="276.20" speed="18.99"/>
    </timestep>
    <timestep time="43.00">
        <vehicle id="car.back.0" x="131.88" y="4.80" speed="24.42"/>
        <vehicle id="car.back.1" x="210.99" y="1.60" speed="27.30"/>
        <vehicle id="car.out.0" x="776.41" y="415.57" speed="25.52"/>
        <vehicle id="car.out.1" x="678.26" y="247.68" speed="21.66"/>
        <vehicle id="lorry.back" x="211.32" y="4.80" speed="18.95"/>
        <vehicle id="lorry.out" x="700.70" y="284.42" speed="18.94"/>
    </timestep>
    <timestep time="43.50">
        <vehicle id="car.back.0" x="119.70" y="4.80" speed="24.41"/>
        <vehicle id="car.back.1" x="197.33" y="1.60" speed="27.32"/>
        <vehicle id="car.out.0" x="782.80" y="426.64" speed="25.50"/>
        <vehicle id="car.out.1" x="683.16" y="257.24" speed="21.30"/>
        <vehicle id="lorry.back" x="201.86" y="4.80" speed="18.96"/>
        <vehicle id="lorry.out" x="705.45" y="292.65" speed="19.00"/>
    </timestep>
    <timestep time="44.00">
        <vehicle id="car.back.0" x="107.52" y="4.80" speed="24.43"/>
        <vehicle id="car.back.1" x="183.65" y="1.60" speed="27.31"/>
        <vehicle id="car.out.0" x="789.18" y="437.69" speed="25.45"/>
        <vehicle id="car.out.1" x="688.38" y="267.35" speed="21.24"/>
        <vehicle id="lorry.back" x="192.38" y="4.80" speed="18.96"/>
        <vehicle id="lorry.out" x="710.19" y="300.87" speed="18.94"/>
    </timestep>
    <timestep time="44.50">
        <vehicle id="car.back.0" x="95.33" y="4.80" speed="24.44"/>
        <vehicle id="car.back.1" x="169.98" y="1.60" speed="27.31"/>
        <vehicle id="car.out.0" x="795.57" y="448.75" speed="25.54"/>
        <vehicle id="car.out.1" x="693.20" y="276.77" speed="21.42"/>
        <vehicle id="lorry.back" x="182.92" y="4.80" speed="18.95"/>
        <vehicle id="lorry.out" x="714.94" y="309.09" speed="18.97"/>
    </timestep>
    <timestep time="45.00">
        <vehicle id="car.back.0" x="83.15" y="4.80" speed="24.35"/>
        <vehicle id="car.back.1" x="156.29" y="1.60" speed="27.35"/>
        <vehicle id="car.out.1" x="698.22" y="286.53" speed="22.30"/>
        <vehicle id="lorry.back" x="173.44" y="4.80" speed="18.99"/>
        <vehicle id="lorry.out" x="719.69" y="317.31" speed="18.95"/>
    </timestep>
    <timestep time="45.50">
        <vehicle id="car.back.0" x="70.98" y="4.80" speed="24.34"/>
        <vehicle id="car.back.1" x="142.60" y="1.60" speed="27.27"/>
        <vehicle id="car.out.1" x="703.95" y="296.47" speed="23.41"/>
        <vehicle id="lorry.back" x="163.98" y="4.80" speed="18.95"/>
        <vehicle id="lorry.out" x="724.44" y="325.54" speed="18.97"/>
    </timestep>
    <timestep time="46.00">
        <vehicle id="car.back.0" x="58.81" y="4.80" speed="24.34"/>
        <vehicle id="car.back.1" x="128.93" y="1.60" speed="27.26"/>
        <vehicle id="car.out.1" x="709.96" y="306.87" speed="24.40"/>
        <vehicle id="lorry.back" x="154.51" y="4.80" speed="18.99"/>
        <vehicle id="lorry.out" x="729.19" y="333.78" speed="18.97"/>
    </timestep>
    <timestep time="46.50">
        <vehicle id="car.back.0" x="46.61" y="4.80" speed="24.45"/>
        <vehicle id="car.back.1" x="115.25" y="1.60" speed="27.31"/>
        <vehicle id="car.out.1" x="716.05" y="317.42" speed="24.37"/>
        <vehicle id="lorry.back" x="145.04" y="4.80" speed="18.95"/>
        <vehicle id="lorry.out" x="733.94" y="342.00" speed="18.98"/>
    </timestep>
    <timestep time="47.00">
        <vehicle id="car.back.0" x="34.44" y="4.80" speed="24.42"/>
        <vehicle id="car.back.1" x="101.59" y="1.60" speed="27.35"/>
        <vehicle id="car.out.1" x="722.15" y="327.98" speed="24.47"/>
        <vehicle id="lorry.back" x="135.57" y="4.80" speed="18.94"/>
        <vehicle id="lorry.out" x="738.69" y="350.22" speed="18.94"/>
    </timestep>
    <timestep time="47.50">
        <vehicle id="car.back.0" x="22.27" y="4.80" speed="24.45"/>
        <vehicle id="car.back.1" x="87.91" y="1.60" speed="27.32"/>
        <vehicle id="car.out.1" x="728.25" y="338.54" speed="24.40"/>
        <vehicle id="lorry.back" x="126.10" y="4.80" speed="18.95"/>
        <vehicle id="lorry.out" x="743.44" y="358.45" speed="18.96"/>
    </timestep>
    <timestep time="48.00">
        <vehicle id="car.back.0" x="10.07" y="4.80" speed="24.45"/>
        <vehicle id="car.back.1" x="74.23" y="1.60" speed="27.35"/>
        <vehicle id="car.out.1" x="734.35" y="349.11" speed="24.49"/>
        <vehicle id="lorry.back" x="116.64" y="4.80" speed="18.98"/>
        <vehicle id="lorry.out" x="748.18" y="366.67" speed="18.95"/>
    </timestep>
    <timestep time="48.50">
        <vehicle id="car.back.1" x="60.55" y="1.60" speed="27.36"/>
        <vehicle id="car.out.1" x="740.45" y="359.68" speed="24.43"/>
        <vehicle id="lorry.back" x="107.18" y="4.80" speed="18.94"/>
        <vehicle id="lorry.out" x="752.93" y="374.90" speed="18.96"/>
    </timestep>
    <timestep time="49.00">
        <vehicle id="car.back.1" x="46.87" y="1.60" speed="27.37"/>
        <vehicle id="car.out.1" x="746.55" y="370.24" speed="24.50"/>
        <vehicle id="lorry.back" x="97.71" y="4.80" speed="18.97"/>
        <vehicle id="lorry.out" x="757.68" y="383.12" speed="18.98"/>
    </timestep>
    <timestep time="49.50">
        <vehicle id="car.back.1" x="33.19" y="1.60" speed="27.25"/>
        <vehicle id="car.out.1" x="752.64" y="380.80" speed="24.44"/>
        <vehicle id="lorry.back" x="88.25" y="4.80" speed="18.95"/>
        <vehicle id="lorry.out" x="762.43" y="391.35" speed="18.95"/>
    </timestep>
    <timestep time="50.00">
        <vehicle id="car.back.1" x="19.53" y="1.60" speed="27.32"/>
        <vehicle id="car.out.1" x="758.74" y="391.36" speed="24.44"/>
        <vehicle id="lorry.back" x="78.79" y="4.80" speed="18.95"/>
        <vehicle id="lorry.out" x="767.18" y="399.57" speed="18.94"/>
    </timestep>
    <timestep time="50.50">
        <vehicle id="car.back.1" x="5.85" y="1.60" speed="27.31"/>
        <vehicle id="car.out.1" x="764.84" y="401.93" speed="24.48"/>
        <vehicle id="lorry.back" x="69.32" y="4.80" speed="18.96"/>
        <vehicle id="lorry.out" x="771.93" y="407.80" speed="18.97"/>
    </timestep>
    <timestep time="51.00">
        <vehicle id="car.out.1" x="770.94" y="412.48" speed="24.43"/>
        <vehicle id="lorry.back" x="59.84" y="4.80" speed="19.00"/>
        <vehicle id="lorry.out" x="776.68" y="416.03" speed="18.97"/>
    </timestep>
    <timestep time="51.50">
        <vehicle id="car.out.1" x="777.03" y="423.04" speed="24.45"/>
        <vehicle id="lorry.back" x="50.38" y="4.80" speed="18.94"/>
        <vehicle id="lorry.out" x="781.43" y="424.26" speed="18.99"/>
    </timestep>
    <timestep time="52.00">
        <vehicle id="car.out.1" x="783.12" y="433.59" speed="24.38"/>
        <vehicle id="lorry.back" x="40.92" y="4.80" speed="18.99"/>
        <vehicle id="lorry.out" x="786.18" y="432.49" speed="18.99"/>
    </timestep>
    <timestep time="52.50">
        <vehicle id="car.out.1" x="789.23" y="444.16" speed="24.44"/>
        <vehicle id="lorry.back" x="31.44" y="4.80" speed="18.95"/>
        <vehicle id="lorry.out" x="790.93" y="440.71" speed="18.94"/>
    </timestep>
    <timestep time="53.00">
        <vehicle id="car.out.1" x="795.31" y="454.70" speed="24.38"/>
        <vehicle id="lorry.back" x="21.98" y="4.80" speed="18.94"/>
        <vehicle id="lorry.out" x="795.68" y="448.93" speed="18.95"/>
    </timestep>
    <timestep time="53.50">
        <vehicle id="lorry.back" x="12.52" y="4.80" speed="18.98"/>
        <vehicle id="lorry.out" x="800.42" y="457.16" speed="18.97"/>
    </timestep>
    <timestep time="54.00">
        <vehicle id="lorry.back" x="3.06" y="4.80" speed="18.98"/>
    </timestep>
</fcd-export>
